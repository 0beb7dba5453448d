"""Schiffeversenken's packets, which are the same in both directions."""

import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple, TypeAlias, assert_never

from msgspec import Struct

from blottleships.hosts.schiffeversenken.rules import Outcome, Square

MAX_LINE = 2048
MAX_NAME = 32
MAX_CHAT = 256


class Release(NamedTuple):
    """A version of the protocol."""

    major: int
    minor: int
    patch: int

    def __repr__(self) -> str:
        return f"{self.major}.{self.minor}.{self.patch}"


class Version(Struct, frozen=True):
    implementation: str
    releases: tuple[Release, ...]


class Iam(Struct, frozen=True):
    semester: int
    name: str


class Iamu(Struct, frozen=True):
    name: str


class Coin(Struct, frozen=True):
    bit: int


class Shoot(Struct, frozen=True):
    square: Square


class Hit(Struct, frozen=True):
    square: Square
    outcome: Outcome


class Chat(Struct, frozen=True):
    text: str


class Withdraw(Struct, frozen=True):
    pass


class Malformed(Struct, frozen=True):
    why: str


Packet: TypeAlias = Version | Iam | Iamu | Coin | Shoot | Hit | Chat | Withdraw

_RELEASE = r"[0-9]{1,9}\.[0-9]{1,9}\.[0-9]{1,9}"
_SQUARE = "([A-Z])([1-9][0-9]?)"
# What may follow each keyword, as a pattern and in words. The specification's COIN ends in a space.
_FORMS = {
    "VERSION": (f" ([!-~]+)((?: {_RELEASE})+) *", "an implementation, then versions like 1.1.0"),
    "IAM": (" ([1-6]) +([^ \r][^\r]*)", "a semester from 1 to 6, then a name"),
    "IAMU": (" +([^ \r][^\r]*)", "a name"),
    "COIN": (" ([01]) *", "0 or 1"),
    "SHOOT": (f" {_SQUARE} *", "a square like F12"),
    "HIT": (f" {_SQUARE} ([0-3]) *", "a square like F12, then 0, 1, 2 or 3"),
    "CHAT": (f" ([^\r]{{1,{MAX_CHAT}}})", f"1 to {MAX_CHAT} characters"),
    "WITHDRAW": (" *", "nothing"),
}


def parse(line: bytes | None) -> Packet | Malformed:
    if line is None:
        return Malformed(f"a packet must be at most {MAX_LINE} bytes")
    try:
        text = line.removesuffix(b"\r").decode()
    except UnicodeDecodeError as error:
        # A sender that cuts its name at 32 bytes may cut a character in two.
        if not (line.startswith(b"IAMU ") and error.reason == "unexpected end of data"):
            return Malformed("a packet must be UTF-8")
        text = line[: error.start].decode()
    keyword = text.partition(" ")[0]
    if keyword not in _FORMS:
        return Malformed(f"a packet must start with one of {', '.join(_FORMS)}")
    pattern, wanted = _FORMS[keyword]
    found = re.fullmatch(pattern, text[len(keyword) :])
    return _packet(keyword, *found.groups()) if found else Malformed(f"{keyword} takes {wanted}")


def _packet(*words: str) -> Packet:
    match words:
        case "VERSION", implementation, releases:
            return Version(implementation, tuple(map(parse_release, releases.split())))
        case "IAM", semester, name:
            return Iam(int(semester), name[:MAX_NAME].rstrip(" "))
        case "IAMU", name:
            return Iamu(_cut_to_bytes(name))
        case "COIN", bit:
            return Coin(int(bit))
        case "SHOOT", column, row:
            return Shoot(_square(column, row))
        case "HIT", column, row, outcome:
            return Hit(_square(column, row), Outcome(int(outcome)))
        case "CHAT", text:
            return Chat(text)
    return Withdraw()


def parse_release(text: str) -> Release:
    if not re.fullmatch(_RELEASE, text):
        raise ValueError(f"{text!r} is not a version like 1.1.0")
    return Release(*map(int, text.split(".")))


def choose_release(ours: Iterable[Release], theirs: Iterable[Release]) -> Release | None:
    return max(set(ours) & set(theirs), default=None)


def encode(packet: Packet) -> bytes:
    return f"{_text(packet)}\r\n".encode()


def _text(packet: Packet) -> str:
    match packet:
        case Version(implementation, releases):
            return f"VERSION {implementation} {' '.join(map(str, releases))}"
        case Iam(semester, name):
            return f"IAM {semester} {_in_ascii(name)}"
        case Iamu(name):
            return f"IAMU {_cut_to_bytes(name)}"
        case Coin(bit):
            return f"COIN {bit}"
        case Shoot(square):
            return f"SHOOT {square}"
        case Hit(square, outcome):
            return f"HIT {square} {outcome:d}"
        case Chat(text):
            return f"CHAT {text}"
        case Withdraw():
            return "WITHDRAW"
    assert_never(packet)


def _square(column: str, row: str) -> Square:
    return Square(ord(column) - ord("A"), int(row) - 1)


def _cut_to_bytes(name: str) -> str:
    return name.encode()[:MAX_NAME].decode(errors="ignore").rstrip(" ")


def _in_ascii(name: str) -> str:
    letters = (c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    return "".join(c if " " <= c <= "~" else "?" for c in letters).strip()[:MAX_NAME] or "?"
