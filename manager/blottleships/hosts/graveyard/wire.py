"""Bytes to requests, and replies to bytes, in both styles.

The specification pads identifiers with NUL, and has no terminator. The bare style has no padding,
and ends a message with LF or by closing. Each reply is in the style of its request.
"""

import re
from collections.abc import Iterator
from enum import StrEnum
from typing import NamedTuple

from msgspec import Struct

from blottleships.hosts.connection import Secret
from blottleships.hosts.graveyard.rules import Square, Step

LONGEST_MESSAGE = 256
WIDTH = 20


class Code(StrEnum):
    KEEPALIVE = "A"
    POLL = "B"
    MOVE = "C"
    MOVED = "D"
    CREATE = "E"
    CREATED = "F"
    JOIN = "G"
    JOINED = "H"
    LEFT = "J"
    HAS_JOINED = "K"
    INVALID_MESSAGE = "M"
    WRONG_CREDENTIALS = "P"
    INVALID_NAME = "Q"
    THREE_IS_A_CROWD = "R"
    TOO_MANY_GAMES = "T"

    def __repr__(self) -> str:
        return f"{self.value} {self.name}"


ERRORS = frozenset(map(Code, "MPQRT"))


class Request(Struct, frozen=True, repr_omit_defaults=True):
    code: Code
    player: int
    name: str
    password: Secret
    board: tuple[str, str] | None = None
    step: Step | None = None
    padded: bool = False


class Malformed(Struct, frozen=True):
    """A bad message. We do not keep its bytes, because they might contain a password."""

    answer: Code
    problem: str


class LineEnd(Struct, frozen=True):
    """An LF after a padded message. It is echoed, for the client that reads lines."""


class Reply(Struct, frozen=True, repr_omit_defaults=True):
    code: Code
    payload: tuple[str, ...] = ()


def encode(reply: Reply, request: Request) -> bytes:
    fields = [reply.code.encode()]
    if reply.code in (Code.MOVED, Code.CREATED, Code.JOINED):
        width = WIDTH if request.padded else 0
        identifiers = (request.name.encode(), request.password.value)
        fields += [b"%d" % request.player, *(text.ljust(width, b"\0") for text in identifiers)]
        fields += [text.encode() for text in reply.payload]
    return b":".join(fields) + (b"" if request.padded else b"\n")


_OPENING = re.compile(rb"[ABCEGKMPQRT](:|$)")
_WHOLE = re.compile(
    rb"E(:[^:]*){3}:.{65}|C(:[^:]*){3}:.{5}|[^EC](:[^:]*){2}:([^:\0]{0,19}\0|[^:\0]{20})"
)
_FULL_WIDTH = re.compile(rb".:.:[^:]{20}:[^:]{20}(:|$)")
# The key says whether the message is padded.
_IDENTIFIERS = {
    True: (re.compile(rb"([a-z]{1,20})\0*"), Code.INVALID_NAME, "lower-case letters"),
    False: (re.compile(rb"([A-Za-z0-9]{1,20})"), Code.INVALID_MESSAGE, "letters or digits"),
}
_PAYLOADS = {
    Code.CREATE: (rb"[LVZGSWP]{32}:[OP]{32}", "32 letters of LVZGSWP, a colon, and 32 of O or P"),
    Code.MOVE: (rb"[0-7][0-3]:[0-7][0-3]", "two squares, each a column 0-7 and a row 0-3"),
}
_AFTER_HEADER = {code: re.compile(b":" + pattern) for code, (pattern, _) in _PAYLOADS.items()}
_HEADER_WIDTH = len("A:1::") + 2 * WIDTH
_PAYLOAD_WIDTHS = {Code.CREATE: 66, Code.MOVE: 6}
_SENDERS = {Code.CREATE: [b"1"], Code.JOIN: [b"2"]}


class Reader:
    """After a `Malformed`, the next message cannot be found, so close the connection."""

    def __init__(self) -> None:
        self._pending = b""
        self._line_open = False
        self._filler = Filler()

    @property
    def may_be_whole(self) -> bool:
        """Whether the pending bytes should be answered if nothing more comes."""
        if self._filler.most or not self._pending:
            return False
        return is_padded(self._pending) or isinstance(_decode(self._pending, False), Request)

    def feed(self, data: bytes) -> Iterator[Request | Malformed | LineEnd]:
        self._pending += data
        while True:
            self._pending = self._filler.skip(self._pending)
            if self._filler.most:
                return
            rest = self._pending.lstrip(b"\0\r\n")
            if self._line_open and b"\n" in self._pending.removesuffix(rest):
                self._line_open = False
                yield LineEnd()
            self._pending = rest
            if not (rest and (message := self._next())):
                return
            yield message

    def flush(self, closed: bool) -> Iterator[Request | Malformed]:
        """The client has closed its side, or has paused."""
        if self._pending and not self._filler.most:
            full_width = not closed and bool(_FULL_WIDTH.match(self._pending))
            yield self._take(len(self._pending), full_width)

    def _next(self) -> Request | Malformed | None:
        line = self._pending[: LONGEST_MESSAGE + 1].splitlines()[0]
        if not _OPENING.match(line):
            return self._lost("a message must start with a client's code letter and a colon")
        if is_padded(self._pending):
            code = Code(chr(line[0]))
            if found := unpadded(self._pending, _AFTER_HEADER.get(code)):
                self._pending = self._pending[found.length :]
                self._line_open, self._filler = True, found.filler
                return _decode(found.message, padded=True)
            if len(self._pending) < _HEADER_WIDTH + _PAYLOAD_WIDTHS.get(code, 0):
                return None
        if whole := _WHOLE.match(line):
            # Identifiers of full width need no padding, so only what follows can tell the style.
            full_width = whole.end() < len(line) and bool(_FULL_WIDTH.match(whole[0]))
            if full_width or b"\0" in whole[0]:
                return self._take(whole.end(), full_width)
        if len(line) > LONGEST_MESSAGE:
            return self._lost(f"a message must be at most {LONGEST_MESSAGE} bytes")
        return self._take(len(line), False) if len(line) < len(self._pending) else None

    def _take(self, length: int, full_width: bool) -> Request | Malformed:
        data, self._pending = self._pending[:length], self._pending[length:]
        self._line_open = padded = full_width or b"\0" in data
        return _decode(data, padded)

    def _lost(self, problem: str) -> Malformed:
        self._pending = b""
        return Malformed(Code.INVALID_MESSAGE, problem)


def _decode(data: bytes, padded: bool) -> Request | Malformed:
    code, fields = Code(chr(data[0])), data.split(b":", 4)
    if len(fields) != 4 + (code in _PAYLOADS):
        return Malformed(Code.INVALID_MESSAGE, "the number of fields is wrong")
    if fields[1] not in _SENDERS.get(code, [b"1", b"2"]):
        answer = Code.WRONG_CREDENTIALS if padded else Code.INVALID_MESSAGE
        return Malformed(answer, "the client id must be 1 for the creator and 2 for the other")
    identifier, answer, alphabet = _IDENTIFIERS[padded]
    name, password = map(identifier.fullmatch, fields[2:4])
    if not name or not password:
        return Malformed(answer, f"a name or password must be 1 to 20 {alphabet}")
    board = step = None
    if code in _PAYLOADS:
        pattern, description = _PAYLOADS[code]
        if not re.fullmatch(pattern, fields[4]):
            return Malformed(Code.INVALID_MESSAGE, f"the payload must be {description}")
        one, other = fields[4].decode().split(":")
        if code is Code.CREATE:
            board = one, other
        else:
            step = Step(Square(*map(int, one)), Square(*map(int, other)))
    return Request(code, int(fields[1]), name[1].decode(), Secret(password[1]), board, step, padded)


# Padded identifiers: letters, a NUL, and then filler of any bytes, up to 20 bytes in all.
#
# A client in C sends whatever was left in its buffer, colons and line feeds included, and another
# stops at the NUL. The message does not say which, so we try both.

_NAME_START = len(b"A:1:")
_IDENTIFIER = re.compile(rb"[a-z]{20}\0*|[a-z]{1,19}\0+")
_PADDED_START = re.compile(rb".:.:([a-z]{20}:)?[a-z]{1,19}\0")
_NEXT_MESSAGE = re.compile(rb"[A-Z]:.:")
_LINE_END = re.compile(rb"\r?\n")
_CLEAR_LINE_END = re.compile(rb"\r?\n([A-Z]:.:|\Z)")
_START_OF_EITHER = re.compile(rb"\r|(\r?\n)?[A-Z](:.?)?")


class Filler:
    """Bytes of a message's last field that may still arrive. The reply does not wait for them."""

    def __init__(self, most: int = 0, full_width: bool = False) -> None:
        """After a name of `full_width`, a line feed is filler unless it clearly ends a line."""
        self.most = most
        self._line_end = _CLEAR_LINE_END if full_width else _LINE_END
        self._only_nuls = True

    def skip(self, data: bytes) -> bytes:
        """Returns the rest. While `most` is not 0, the rest may be filler or start a message."""
        while self.most and data:
            if _NEXT_MESSAGE.match(data) or (self._only_nuls and self._line_end.match(data)):
                self.most = 0
            elif _START_OF_EITHER.fullmatch(data):
                break
            else:
                self._only_nuls &= data[0] == 0
                self.most -= 1
                data = data[1:]
        return data


class Unpadded(NamedTuple):
    message: bytes
    """The message without its filler, except for NULs."""
    length: int
    """How much of the input it took."""
    filler: Filler


def is_padded(data: bytes) -> bool:
    return bool(_PADDED_START.match(data))


def unpadded(data: bytes, payload: re.Pattern[bytes] | None) -> Unpadded | None:
    """The message that `data` starts with, if it is whole and good. `payload` has its colon."""
    if not (name := _IDENTIFIER.match(data, _NAME_START)):
        return None
    for colon in _field_ends(name):
        if data[colon : colon + 1] == b":" and (password := _IDENTIFIER.match(data, colon + 1)):
            header = data[: name.end()] + b":" + password[0]
            if payload is None:
                filler = Filler(max(0, WIDTH - len(password[0])), colon == _NAME_START + WIDTH)
                return Unpadded(header, password.end(), filler)
            for end in _field_ends(password):
                if found := payload.match(data, end):
                    return Unpadded(header + found[0], found.end(), Filler())
    return None


def _field_ends(identifier: re.Match[bytes]) -> list[int]:
    """Where the field may end, most likely first: straight after its NULs, then full width."""
    return [identifier.end(), *range(identifier.start() + WIDTH, identifier.end(), -1)]
