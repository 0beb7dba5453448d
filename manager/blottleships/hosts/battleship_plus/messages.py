"""The messages, as values. Their `repr` is what the trace shows."""

import re
from typing import TypeAlias

from msgspec import Struct

from blottleships.hosts.battleship_plus.codes import Code, Ending
from blottleships.hosts.battleship_plus.fleets import Placement, Setup, Square
from blottleships.hosts.secret import Secret


class Text(str):
    """A line of chat."""

    def __repr__(self) -> str:
        # With too long a length it swallows the next message, which may hold a password.
        return repr(re.sub(r"(?s)[\x00\x01].*", "***", self))


class Login(Struct, frozen=True):
    name: str


class Logout(Struct, frozen=True):
    pass


class Say(Struct, frozen=True):
    recipient: str
    """Empty for everyone."""
    text: Text


class CreateGame(Struct, frozen=True):
    setup: Setup
    password: Secret | None


class Cancel(Struct, frozen=True):
    game: int | None


class Join(Struct, frozen=True):
    game: int
    password: Secret | None


class GetGames(Struct, frozen=True):
    pass


class Place(Struct, frozen=True):
    placements: tuple[Placement, ...]


class Move(Struct, frozen=True):
    counter: int
    ship: int
    direction: int


class Shoot(Struct, frozen=True):
    counter: int
    square: Square


class Abort(Struct, frozen=True):
    pass


class ClientError(Struct, frozen=True):
    """A client's ERROR. It is never answered, or the two ends could go on for ever."""

    code: int | None


class Malformed(Struct, frozen=True):
    """It keeps none of its bytes, which might be a password's."""

    command: str | None
    code: Code


Action: TypeAlias = Place | Move | Shoot | Abort
Request: TypeAlias = (
    Login | Logout | Say | CreateGame | Cancel | Join | GetGames | Action | ClientError | Malformed
)


class Chat(Struct, frozen=True):
    sender: str
    recipient: str
    text: Text


class OpenGame(Struct, frozen=True):
    game: int
    creator: str
    setup: Setup
    locked: bool


class Games(Struct, frozen=True):
    games: tuple[OpenGame, ...]


class DeleteGame(Struct, frozen=True):
    game: int


class StartGame(Struct, frozen=True):
    setup: Setup
    opponent: str


class Placed(Struct, frozen=True):
    pass


class YouStart(Struct, frozen=True):
    pass


class Wait(Struct, frozen=True):
    pass


class Hit(Struct, frozen=True):
    sunk: bool
    square: Square


class Fail(Struct, frozen=True):
    square: Square


class Moved(Struct, frozen=True):
    squares: tuple[Square, ...]


class Timeout(Struct, frozen=True):
    pass


class EndGame(Struct, frozen=True):
    reason: Ending


class Error(Struct, frozen=True):
    code: Code


Broadcast: TypeAlias = Chat | OpenGame | DeleteGame
"""What a client may be sent because of someone outside its game."""
Outcome: TypeAlias = Hit | Fail | Moved | Timeout
Reply: TypeAlias = (
    Broadcast | Games | StartGame | Placed | YouStart | Wait | Outcome | EndGame | Error
)
