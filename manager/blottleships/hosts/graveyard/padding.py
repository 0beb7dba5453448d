"""Padded identifiers: letters, a NUL, and then filler of any bytes, up to 20 bytes in all.

A client in C sends whatever was left in its buffer, colons and line feeds included, and another
stops at the NUL. Nothing says which, so each reading is tried in turn.
"""

import re
from typing import NamedTuple

WIDTH = 20

_NAME_START = len(b"A:1:")
_IDENTIFIER = re.compile(rb"[a-z]{20}\0*|[a-z]{1,19}\0+")
_PADDED_START = re.compile(rb".:.:([a-z]{20}:)?[a-z]{1,19}\0")
_NEXT_MESSAGE = re.compile(rb"[A-Z]:.:")
_LINE_END = re.compile(rb"\r?\n")
_CLEAR_LINE_END = re.compile(rb"\r?\n([A-Z]:.:|\Z)")
_START_OF_EITHER = re.compile(rb"\r|(\r?\n)?[A-Z](:.?)?")


class Filler:
    """What may still come of a message's last field. The message is answered without it."""

    def __init__(self, most: int = 0, full_width: bool = False) -> None:
        """After a name of `full_width`, a line feed is filler unless it plainly ends a line."""
        self.most = most
        self._line_end = _CLEAR_LINE_END if full_width else _LINE_END
        self._only_nuls = True

    def skip(self, data: bytes) -> bytes:
        """If `most` is not 0 afterwards, what is returned may be filler or a message's start."""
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
    """With no filler but NUL."""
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
    """Straight after its NULs is likeliest, and then the full width."""
    return [identifier.end(), *range(identifier.start() + WIDTH, identifier.end(), -1)]
