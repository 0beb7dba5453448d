"""Readers of single values. Each takes what TOML gave and returns it checked, or raises `Unfit`."""

import os
import re
import unicodedata
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from typing import TypeVar

from blottleships.errors import SettingsError
from blottleships.model import limits
from blottleships.text import did_you_mean, printable

T = TypeVar("T")
Choice = TypeVar("Choice", bound=str)

BACKSLASHES = "Write paths with forward slashes (bots/ada), not Windows backslashes."
CURLY_QUOTES = "\u2018\u2019\u201a\u201c\u201d\u201e\u00ab\u00bb"
STRAIGHTEN = 'Replace the curly quotes with straight ones (").'

_QUANTITY = re.compile(r"\s*([0-9]{1,20}(?:\.[0-9]*)?|\.[0-9]+)\s*([a-z]*)\s*")
_SECONDS = {
    **dict.fromkeys(["ms", "msec", "millisecond", "milliseconds"], 0.001),
    **dict.fromkeys(["", "s", "sec", "secs", "second", "seconds"], 1.0),
    **dict.fromkeys(["m", "min", "mins", "minute", "minutes"], 60.0),
    **dict.fromkeys(["h", "hour", "hours"], 3600.0),
}
_BYTES = {"": 1.0, "b": 1.0} | {
    prefix + ending: 1024.0**power
    for power, prefix in enumerate("kmgt", start=1)
    for ending in ("", "b", "ib")
}


class Unfit(ValueError):
    """A value is wrong. The message goes after the name of its key."""


class BackslashInValue(Unfit):
    """The value has a backslash, or a character that TOML may have made from one."""


def argument(name: str, read: Callable[[object], T], value: object) -> T:
    """Read a value that came from the command line."""
    try:
        return read(value)
    except Unfit as error:
        raise SettingsError(f"{name} {error}") from None


def described(value: object) -> str:
    """A value as a message shows it."""
    match value:
        case bool():
            return str(value).lower()
        case str():
            return f'"{printable(value, 80)}"'
        case list():
            return "a list"
        case dict():
            return "a table"
        case int() if value.bit_length() > 256:
            return "a huge number"
    return str(value)


def text(value: object) -> str:
    if not isinstance(value, str):
        raise Unfit(f"must be text in quotes, not {described(value)}.")
    if "\0" in value:
        raise Unfit("has a NUL character. Remove it.")
    if len(value) > limits.TEXT_LENGTH:
        raise Unfit(f"is longer than the limit of {limits.TEXT_LENGTH:,} characters.")
    return value


def flag(value: object) -> bool:
    if not isinstance(value, bool):
        raise Unfit(f"must be true or false, without quotes, not {described(value)}.")
    return value


def whole(least: int, most: int) -> Callable[[object], int]:
    def read(value: object) -> int:
        if isinstance(value, str) and re.fullmatch(r"\s*[0-9]{1,50}\s*", value):
            value = int(value)
        if isinstance(value, bool) or not isinstance(value, int) or not least <= value <= most:
            top = "2^128 - 1" if most == limits.SEED else f"{most:,}"
            raise Unfit(f"must be a whole number from {least} to {top}, not {described(value)}.")
        return value

    return read


def choice(choices: Sequence[Choice]) -> Callable[[object], Choice]:
    def read(value: object) -> Choice:
        plain = unicodedata.normalize("NFKC", value).strip() if isinstance(value, str) else ""
        word = re.sub(r"[\s_\u2010-\u2014]+", "-", plain)
        for known in choices:
            if word.casefold() == known:
                return known
        listed = ", ".join(f'"{known}"' for known in choices)
        hint = did_you_mean(word[: limits.NAME_LENGTH], choices)
        raise Unfit(f"must be one of {listed}, not {described(value)}.{hint}")

    return read


def several(read_one: Callable[[object], T]) -> Callable[[object], tuple[T, ...]]:
    """A list, or a lone value that stands for a list of one."""
    return lambda value: tuple(map(read_one, value if isinstance(value, list) else [value]))


def seconds(value: object, least: float = limits.SHORTEST_TIME) -> float:
    amount = _quantity(value, _SECONDS)
    if amount is None or not least <= amount <= limits.LONGEST_TIME:
        raise Unfit(
            f"must be a time from {least * 1000:g}ms to 24h, such as 2 (seconds), "
            f'"500ms" or "1.5s", not {described(value)}.'
        )
    return round(float(amount), 9)


def share(least: float, most: float) -> Callable[[object], float]:
    """`0.95`, `"95%"` or `95`."""

    def read(value: object) -> float:
        written = value.strip() if isinstance(value, str) else value
        per_cent = isinstance(written, str) and written.endswith("%")
        amount = _quantity(str(written)[:-1] if per_cent else written, {"": 1.0})
        if amount is not None and (per_cent or 1 <= amount <= 100):
            amount = round(amount / 100, 9)
        if amount is None or not least <= amount <= most:
            raise Unfit(
                f'must be a share from {least:g} to {most:g} (or "{least * 100:g}%" to '
                f'"{most * 100:g}%"), not {described(value)}.'
            )
        return float(amount)

    return read


def moment(value: object) -> datetime:
    """In UTC. One with no time zone is in this machine's."""
    found = value
    with suppress(ValueError, OverflowError, OSError):
        if isinstance(value, str) and ":" in value:
            found = datetime.fromisoformat(re.sub(r"\s*(UTC|GMT)$", "Z", value.strip().upper()))
        if isinstance(found, datetime):
            return found.astimezone(UTC)
    raise Unfit(
        "must be a date and a time, such as 2027-03-19T17:00:00Z or 2027-03-19T18:00:00+01:00, "
        f"not {described(value)}."
    )


def memory(value: object) -> int:
    amount = _quantity(value, _BYTES)
    if amount is None or not limits.LEAST_MEMORY <= amount <= limits.MOST_MEMORY:
        raise Unfit(
            'must be a size from 16MB to 1TB with its unit, such as "512MB" or "2GB", '
            f"not {described(value)}."
        )
    return int(amount)


def _quantity(value: object, units: dict[str, float]) -> float | None:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return value
    found = _QUANTITY.fullmatch(value.lower()) if isinstance(value, str) else None
    return float(found[1]) * units[found[2]] if found and found[2] in units else None


def path_text(value: object) -> str:
    """A path as it was written."""
    written = text(value)
    if not written.strip():
        raise Unfit("is empty. Give a path, or remove the key.")
    # In "bots\new", TOML has already turned the backslash and the n into a line break.
    if re.search(r"[\\\x00-\x1f]", written):
        raise BackslashInValue(f"has a backslash in {described(written)}. {BACKSLASHES}")
    try:
        os.fsencode(written)
    except UnicodeEncodeError:
        raise Unfit("has letters that this locale cannot spell. Set PYTHONUTF8=1.") from None
    if re.match("[A-Za-z]:/", written):
        raise Unfit("starts with a Windows drive. Give a path relative to the settings file.")
    if written[0] in CURLY_QUOTES and written[-1] in CURLY_QUOTES:
        raise Unfit(f"is wrapped in curly quotes. {STRAIGHTEN}")
    return written


def path_from(folder: str) -> Callable[[object], str]:
    return lambda value: os.path.normpath(
        os.path.join(folder, os.path.expanduser(path_text(value)))
    )


def name(value: object) -> str:
    """The key of a bot or a tournament."""
    written = text(value)
    if not 1 <= len(written) <= limits.NAME_LENGTH:
        raise Unfit(f"a name must have from 1 to {limits.NAME_LENGTH} characters.")
    if printable(written) != written or written.strip() != written:
        raise Unfit("a name cannot have control characters, or spaces at either end.")
    return written


def address(value: object, least_port: int = 1) -> tuple[str, int]:
    """`HOST:PORT` or `[IPV6]:PORT`, with or without `tcp://`. A lone port is on 127.0.0.1."""
    written = value.strip() if isinstance(value, str) else described(value)
    found = re.fullmatch(
        r"(?i:tcp://)?(?:(?:\[([0-9A-Fa-f:.]+(?:%\w+)?)\]|([\w.-]+)):)?"
        r"([0-9]{1,5})/?",
        written[: limits.TEXT_LENGTH],
    )
    if found is None or not least_port <= int(found[3]) <= 65535 or not _encodes(found[2] or "a"):
        raise Unfit(
            'must be HOST:PORT with a port up to 65535, such as "127.0.0.1:7001" or "[::1]:7001", '
            f"not {described(value)}."
        )
    return found[1] or found[2] or "127.0.0.1", int(found[3])


def _encodes(host: str) -> bool:
    try:
        return len(host.encode("idna")) <= 253
    except UnicodeError:
        return False


def is_within(path: str, folder: str) -> bool:
    """Whether `path` is `folder` or lies in it, once links are followed."""
    folder = os.path.realpath(folder)
    return os.path.commonpath([os.path.realpath(path), folder]) == folder
