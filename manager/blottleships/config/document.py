"""Reading a TOML file in any common encoding, and explaining its typos."""

import codecs
import os
import re
import stat
import tomllib
from typing import Any

from blottleships.code_pages import wide_encoding
from blottleships.errors import SettingsError
from blottleships.model.readers import BACKSLASHES, CURLY_QUOTES, STRAIGHTEN

# The parser's memory grows with the square of a dotted key's length.
_MOST_DOTS = 2 * 1024
_STRING = re.compile(r""" "[^"]*" | '[^']*' """, re.VERBOSE)
_TYPOS = [
    (f"[{CURLY_QUOTES}]", STRAIGHTEN),
    (
        "[\u00a0\u2000-\u200f\u202f\u2060\u3000\ufeff]",
        "The line has a non-breaking or invisible space. Type it again with normal spaces.",
    ),
    (r"\\", BACKSLASHES),
    ("^```", "Remove the ``` lines that were pasted into the file."),
    (r"(?i)=\s*(true|false|yes|no)\s*$", "Write true or false, in lower case."),
    (r"=\s*\d+,\d", "Write numbers like 0.5 or 1000, with no comma."),
    (r"^\s*(;|//)", "Comments start with #."),
    (r"^\s*[\w-]+\s*:", "Write key = value, with an equals sign."),
    (r"^\s*\[[^\]=]*([^\x00-\x7f]|\w \w)", 'Put the name in quotes: [bots."my bot"].'),
    (r"=\s*\[?\s*([^\W\d]|[./~]|[\d.]+(\s*[^\W\d]|:\d))", 'Put text in quotes: "like this".'),
]


def read_document(path: str, shown: str, most_bytes: int) -> dict[str, Any]:
    """Messages call the file `shown`. They never quote its text, which may have tokens."""
    text = read_text(path, shown, most_bytes)
    lines = re.split("\r*\n|\r", text.lstrip("\ufeff").rstrip("\x1a"))
    if any(line.count(".") > _MOST_DOTS for line in lines):
        raise SettingsError(f"{shown}: a line has over {_MOST_DOTS:,} dots. Split the line.")
    try:
        return tomllib.loads("\n".join(lines) + "\n")
    except tomllib.TOMLDecodeError as error:
        raise SettingsError(_explain(str(error), lines, shown)) from None
    except RecursionError:
        raise SettingsError(f"{shown}: lists or tables are nested too deeply.") from None
    except ValueError:
        raise SettingsError(f"{shown}: a number has thousands of digits. Shorten it.") from None


def read_text(path: str, shown: str, most_bytes: int) -> str:
    """The file's text, which may start with a byte-order mark."""
    return decode(read_bytes(path, shown, most_bytes), shown)


def read_bytes(path: str, shown: str, most_bytes: int) -> bytes:
    try:
        # Opening a named pipe would wait for ever.
        if not stat.S_ISREG(os.stat(path).st_mode):
            raise SettingsError(f"{shown} is not an ordinary file.")
        with open(path, "rb") as file:
            data = file.read(most_bytes + 1)
    except OSError as error:
        raise SettingsError(f"Cannot read {shown}: {error.strerror}.") from None
    if len(data) > most_bytes:
        raise SettingsError(f"{shown} is larger than the limit of {most_bytes:,} bytes.")
    return data


def decode(data: bytes, shown: str) -> str:
    for encoding in _likely_encodings(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError as error:
            # Reading it as Windows-1252 would change its valid UTF-8 into other letters.
            if encoding == "utf-8" and not data.decode(errors="ignore").isascii():
                line = data.count(b"\n", 0, error.start) + 1
                raise SettingsError(
                    f"{shown}, line {line}: a character is not UTF-8, but the rest of the file is. "
                    "Type the line again, and save the file as plain text in UTF-8."
                ) from None
            continue
        if text.startswith("{\\rtf"):
            raise SettingsError(f"{shown} is rich text (RTF). Save it as plain text.")
        if "\0" not in text:
            return text
    raise SettingsError(f"{shown} is not text. Save it as plain text in UTF-8, with no NUL bytes.")


def _likely_encodings(data: bytes) -> list[str]:
    if encoding := wide_encoding(data):
        return [encoding]
    if data.startswith(codecs.BOM_UTF8):
        return ["utf-8"]
    # TOML starts with an ASCII character, so a zero byte there means UTF-16.
    if b"\0" in data[:2]:
        return ["utf-16-be" if data[0] == 0 else "utf-16-le"]
    return ["utf-8", "cp1252"]


def _explain(complaint: str, lines: list[str], shown: str) -> str:
    place = re.search(r" \(at line (\d+), column \d+\)$", complaint)
    if place is None:
        return f"{shown}: not valid TOML: {complaint}. Look for an unclosed quote or bracket."
    number, cause = int(place[1]), complaint[: place.start()]
    fix = _fix(cause, lines[min(number, len(lines)) - 1])
    return f"{shown}, line {number}: not valid TOML: {cause}. {fix}".rstrip()


def _fix(cause: str, line: str) -> str:
    if re.search("twice|overwrite|Duplicate|redefine", cause):
        return "This is a duplicate: each table and each key may appear only once."
    if "\\" in line and re.search(r"(?i)escape|hex value|Illegal character '\\n'", cause):
        return BACKSLASHES
    bare = _STRING.sub('""', line).partition("#")[0]
    return next((fix for typo, fix in _TYPOS if re.search(typo, bare)), "")
