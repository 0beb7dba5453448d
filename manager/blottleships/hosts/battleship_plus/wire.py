"""The messages, and their bytes. A message's `repr` is what the trace shows.

A message is a command byte, two bytes of length, and a payload. Numbers are big endian.
"""

import re
from collections.abc import Callable, Iterator
from itertools import chain
from typing import TypeAlias

from msgspec import Struct

from blottleships.hosts.battleship_plus.rules import Code, Ending, Placement, Refusal, Setup, Square
from blottleships.hosts.connection import Secret
from blottleships.text import printable

_HEADER = 3
_LONGEST_PAYLOAD = 65535
_NAME_BYTES = 90
_NAME_CHARACTERS = 22
_TEXT_CHARACTERS = 63
_PASSWORD_BYTES = 255
_LOCKED = 0x80
_ERROR = 255


class Text(str):
    """A line of chat."""

    def __repr__(self) -> str:
        # With a wrong length field, the text includes the next message, which may hold a password.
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
    """A client's ERROR. We never answer it, or both sides could send errors for ever."""

    code: int | None


class Malformed(Struct, frozen=True):
    """A bad message. We do not keep its bytes, because they might contain a password."""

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


class Reader:
    """The length field caps unfinished input at 65,537 bytes."""

    def __init__(self) -> None:
        self._pending = bytearray()

    def feed(self, data: bytes) -> Iterator[Request]:
        self._pending += data
        while len(self._pending) >= (end := _HEADER + int.from_bytes(self._pending[1:_HEADER])):
            command, payload = self._pending[0], bytes(self._pending[_HEADER:end])
            del self._pending[:end]
            yield _decode(command, payload)


def _decode(command: int, payload: bytes) -> Request:
    if command == _ERROR:
        return ClientError(payload[0] if len(payload) == 1 else None)
    if command not in _COMMANDS:
        return Malformed(None, Code.UNKNOWN_COMMAND)
    name, lengths, parse = _COMMANDS[command]
    if len(payload) not in lengths:
        return Malformed(name, Code.BAD_SYNTAX)
    try:
        return parse(payload)
    except Refusal as refusal:
        return Malformed(name, refusal.code)


def _utf8(data: bytes, characters: int, too_long: Code, invalid: Code) -> str:
    if len(data.decode(errors="replace")) > characters:
        raise Refusal(too_long)
    try:
        return data.decode()
    except UnicodeDecodeError:
        raise Refusal(invalid) from None


def _name(data: bytes, invalid: Code) -> str:
    name = _utf8(data, _NAME_CHARACTERS, Code.NAME_TOO_LONG, invalid)
    # It will be shown on other players' terminals.
    if printable(name) != name:
        raise Refusal(invalid)
    return name


def _password(data: bytes) -> Secret | None:
    if len(data) > _PASSWORD_BYTES:
        raise Refusal(Code.PASSWORD_TOO_LONG)
    return Secret(data) if data else None


def _login(payload: bytes) -> Login:
    name = _name(payload, Code.BAD_NAME)
    if not name.strip():
        raise Refusal(Code.BAD_NAME)
    return Login(name)


def _say(payload: bytes) -> Say:
    end = 1 + payload[0]
    if payload[0] > _NAME_BYTES:
        raise Refusal(Code.NAME_TOO_LONG)
    if end > len(payload):
        raise Refusal(Code.BAD_SYNTAX)
    text = _utf8(payload[end:], _TEXT_CHARACTERS, Code.TEXT_TOO_LONG, Code.BAD_SYNTAX)
    return Say(_name(payload[1:end], Code.NO_SUCH_USER), Text(text))


def _create(payload: bytes) -> CreateGame:
    setup = Setup(payload[0], tuple(payload[1:6]), payload[6])
    setup.check()
    options = payload[7]
    if options & ~_LOCKED:
        raise Refusal(Code.UNSUPPORTED_OPTION)
    password = _password(payload[8:])
    if bool(options) != bool(password):
        raise Refusal(Code.BAD_SYNTAX)
    return CreateGame(setup, password)


def _place(payload: bytes) -> Place:
    if len(payload) > 3 * 256:
        raise Refusal(Code.WRONG_SHIP_COUNT)
    return Place(tuple(map(Placement, payload[::3], payload[1::3], payload[2::3])))


def _from(shortest: int, step: int = 1) -> range:
    return range(shortest, _LONGEST_PAYLOAD + 1, step)


# Each command's name, the lengths that its payload may have, and its parser.
_COMMANDS: dict[int, tuple[str, range | tuple[int, ...], Callable[[bytes], Request]]] = {
    51: ("LOGIN", _from(0), _login),
    52: ("LOGOUT", (0,), lambda _: Logout()),
    53: ("CHAT", _from(1), _say),
    54: ("CREATE_GAME", _from(8), _create),
    55: ("CANCEL", (0, 2), lambda p: Cancel(int.from_bytes(p) if p else None)),
    56: ("JOIN", _from(2), lambda p: Join(int.from_bytes(p[:2]), _password(p[2:]))),
    57: ("GET_GAMES", (0,), lambda _: GetGames()),
    151: ("PLACE", _from(0, step=3), _place),
    152: ("MOVE", (3,), lambda p: Move(*p)),
    153: ("SHOOT", (3,), lambda p: Shoot(p[0], Square(p[1], p[2]))),
    154: ("ABORT", (0,), lambda _: Abort()),
}


def encode(reply: Reply) -> bytes:
    command, payload = _parts(reply)
    return bytes([command]) + len(payload).to_bytes(2) + payload


def _parts(reply: Reply) -> tuple[int, bytes]:
    match reply:
        case Chat(sender, recipient, text):
            return 1, _counted(sender) + _counted(recipient) + text.encode()
        case Games(games):
            return 2, b"".join(_listing(game, _counted(game.creator)) for game in games)
        case OpenGame():
            return 3, _listing(reply, reply.creator.encode())
        case DeleteGame(game):
            return 4, game.to_bytes(2)
        case StartGame(setup, opponent):
            return 101, _setup(setup) + opponent.encode()
        case Placed():
            return 102, b""
        case YouStart():
            return 103, b""
        case Wait():
            return 104, b""
        case Hit(sunk, square):
            return 105, bytes([sunk, *square])
        case Fail(square):
            return 106, bytes(square)
        case Moved(squares):
            return 107, bytes(chain.from_iterable(squares))
        case Timeout():
            return 108, b""
        case EndGame(reason):
            return 109, bytes([reason])
        case Error(code):
            return _ERROR, bytes([code])


def _counted(name: str) -> bytes:
    data = name.encode()
    return bytes([len(data)]) + data


def _setup(setup: Setup) -> bytes:
    return bytes([setup.size, *setup.ships, setup.round_time])


def _listing(game: OpenGame, creator: bytes) -> bytes:
    return game.game.to_bytes(2) + creator + _setup(game.setup) + bytes([_LOCKED * game.locked])
