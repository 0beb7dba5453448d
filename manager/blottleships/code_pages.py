"""Reading text that an editor or a zip tool did not write as UTF-8."""

import codecs
import re
from collections.abc import Sequence
from contextlib import suppress

_ASIAN = ("cp932", "gb18030", "cp949", "cp950")
WINDOWS = ("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", *_ASIAN)
"""What Windows calls ANSI, in different countries. Editors save files in these."""
DOS = ("cp437", "cp850", "cp852", "cp857", "cp866", "cp737", *_ASIAN)
"""What Windows calls OEM. It writes the names in a zip file in these."""

_LATIN = ("cp1250", "cp1254", "cp850", "cp852", "cp857")
_LEAST_CONFIDENCE = 0.05
_SAMPLE_BYTES = 2000
# In Asian code pages, the second byte of a letter may be any of these.
_WORD = re.compile(rb"[@-\xff]+")
# UTF-32 is first, because its little-endian mark starts with the mark of UTF-16.
_MARKS = {
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
}


def wide_encoding(content: bytes) -> str | None:
    """Its encoding, if that is UTF-16 or UTF-32."""
    for encoding, marks in _MARKS.items():
        if content.startswith(marks):
            return encoding
    # With no mark, every second byte of the first letters is zero.
    if re.match(rb"(?:[\t-~]\0){4}", content):
        return "utf-16-le"
    return "utf-16-be" if re.match(rb"(?:\0[\t-~]){4}", content) else None


def is_utf8(content: bytes) -> bool:
    with suppress(UnicodeError):
        content.decode()
        return wide_encoding(content) is None
    return False


def decoded(content: bytes) -> str:
    """A source file as its author saw it, with no byte-order mark."""
    if encoding := wide_encoding(content):
        return content.decode(encoding, "replace")
    content = content.removeprefix(codecs.BOM_UTF8)
    if is_utf8(content):
        return content.decode()
    # Two editors may each have written some of the lines.
    lines = content.splitlines(keepends=True)
    page = likely_code_page(b" ".join(line for line in lines if not is_utf8(line)), WINDOWS)
    return "".join(line.decode("utf-8" if is_utf8(line) else page, "replace") for line in lines)


def likely_code_page(content: bytes, among: Sequence[str]) -> str:
    """The first code page is the default."""
    import chardet  # Only here, since few files need it.

    words = b" ".join(word for word in _WORD.findall(content) if not word.isascii())
    sample = words[:_SAMPLE_BYTES].rpartition(b" ")[0] if words[_SAMPLE_BYTES:] else words
    guess = chardet.detect(
        sample,
        include_encodings=among,
        no_match_encoding=among[0],
        empty_input_encoding=among[0],
        compat_names=False,
    )
    page = codecs.lookup(guess["encoding"] or among[0]).name
    # A few accents fit every code page. Another alphabet would fill whole words.
    has_words = re.search(rb"[\x80-\xff]{3}", sample) is not None
    is_sure = guess["confidence"] >= _LEAST_CONFIDENCE
    is_likely = is_sure if page in _LATIN else has_words or (is_sure and page in _ASIAN)
    return page if is_likely else among[0]
