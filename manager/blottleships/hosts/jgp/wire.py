"""JGP's lines: what a client may send, and the server's replies in both dialects."""

import re
from enum import IntEnum
from typing import Literal, TypeAlias, assert_never

from msgspec import Struct

from blottleships.hosts.jgp.rules import STEPS, Action, Fire, Move, Scan, Square

Dialect: TypeAlias = Literal["spec", "cranston"]

MAX_LINE = 256

_NAME = re.compile("[0-9A-Za-z]{1,25}")
_PRINTABLE = re.compile("[ -~]*")
# The author's client sends `F344` for (3, 4) when it has prompted for the square.
_SQUARE = re.compile("([0-9])([0-9])[0-9]*")


class Login(Struct, frozen=True):
    name: str


class Connect(Struct, frozen=True):
    game: str


class Start(Struct, frozen=True):
    square: Square


class Heartbeat(Struct, frozen=True):
    stamp: str


class Quit(Struct, frozen=True):
    pass


class Malformed(Struct, frozen=True):
    why: str


Request: TypeAlias = Login | Connect | Start | Action | Heartbeat | Quit | Malformed


class Welcome(Struct, frozen=True):
    lines: tuple[str, ...]


class Joined(IntEnum):
    EXISTING = 0
    CREATED = 1
    REFUSED = 2


class NewGame(Struct, frozen=True):
    joined: Joined


class LoginRefused(Struct, frozen=True):
    pass


class AvailableGames(Struct, frozen=True):
    games: tuple[str, ...]


class StartOfGame(Struct, frozen=True):
    opponents: tuple[str, ...]


class StartOfTurn(Struct, frozen=True):
    hit_points: int


class EndOfTurn(Struct, frozen=True):
    hit: bool
    sightings: tuple[Square, ...]


class EndOfGame(Struct, frozen=True):
    won: bool


Reply: TypeAlias = (
    Welcome
    | NewGame
    | LoginRefused
    | AvailableGames
    | StartOfGame
    | StartOfTurn
    | EndOfTurn
    | EndOfGame
    | Heartbeat
)


def is_name(text: str) -> bool:
    return _NAME.fullmatch(text) is not None


def parse(line: bytes | None) -> Request:
    """Names are not checked here, because a bad name gets a reply."""
    if line is None:
        return Malformed(f"a line must be at most {MAX_LINE} bytes")
    text = line.removesuffix(b"\r").decode("latin-1")
    match text[:1], text[1:]:
        case "L", name:
            return Login(name)
        case "C", game:
            return Connect(game)
        case "H", stamp:
            printable = _PRINTABLE.fullmatch(stamp)
            return Heartbeat(stamp) if printable else Malformed("H takes printable ASCII")
        case "Q", rest:
            return Malformed("Q must be alone on its line") if rest else Quit()
        case "M", direction:
            known = direction in map(str, STEPS)
            return Move(int(direction)) if known else Malformed("M takes 1 to 9, but not 5")
        case ("S" | "F" | "P") as letter, digits:
            if not (found := _SQUARE.fullmatch(digits)):
                return Malformed("a square must be two digits, x then y")
            square = int(found[1]), int(found[2])
            return Start(square) if letter == "S" else (Fire if letter == "F" else Scan)(square)
    return Malformed("a message must start with L, C, S, F, P, M, H or Q")


def encode(reply: Reply, dialect: Dialect) -> bytes:
    return f"{_text(reply, dialect == 'spec')}\n".encode("ascii")


def _text(reply: Reply, to_spec: bool) -> str:
    match reply:
        case Welcome(lines):
            return "W" + ":".join(lines)
        case NewGame(joined):
            return f"N{joined:d}"
        case LoginRefused():
            return "X1"
        case AvailableGames(games):
            # Ten games may wait, but the count has one digit and a name may start with another.
            listed = games[:9]
            return f"A{len(listed)}{':'.join(listed)}" if to_spec else "A" + ":".join(games)
        case StartOfGame(opponents):
            return "B" + ":".join(opponents)
        case StartOfTurn(hit_points):
            return f"T{hit_points if to_spec else hit_points - 1}"
        case EndOfTurn(hit, sightings):
            count = f"{len(sightings):0{2 if to_spec else 1}}"
            return f"E{hit:d}{count}" + "".join(f"{x}{y}" for x, y in sightings)
        case EndOfGame(won):
            return f"O{won:d}"
        case Heartbeat(stamp):
            return "H" + stamp
    assert_never(reply)
