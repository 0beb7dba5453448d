"""Values as they lie in columns."""

import json
import zlib
from typing import TypeVar

import msgspec

_Value = TypeVar("_Value")

_PLAIN, _DEFLATED = b"\0", b"\1"
# An ordinary game's shots are shorter than this, and not worth the time.
_WORTH_DEFLATING = 256


class Garbled(Exception):
    """A column does not hold what was put there."""


def pack(value: bytes) -> bytes:
    """One byte that says how the rest is stored, then the rest."""
    return min(_PLAIN + value, _DEFLATED + zlib.compress(value), key=len)


def pack_shots(shots: bytes) -> bytes:
    if len(shots) < _WORTH_DEFLATING:
        return _PLAIN + shots
    # Where shots are random, repeats are accidents, and pointing them out costs more than it saves.
    by_frequency = zlib.compressobj(strategy=zlib.Z_HUFFMAN_ONLY)
    return min(
        pack(shots), _DEFLATED + by_frequency.compress(shots) + by_frequency.flush(), key=len
    )


def unpack(packed: bytes) -> bytes:
    try:
        if packed[:1] == _PLAIN:
            return packed[1:]
        if packed[:1] == _DEFLATED:
            return zlib.decompress(packed[1:])
    except (zlib.error, TypeError) as error:
        raise Garbled(str(error)) from error
    raise Garbled("a packed value is of no known kind")


def to_json(value: object) -> str:
    # Unlike msgspec, `json` can carry the lone surrogates of a file name that is not UTF-8.
    return json.dumps(msgspec.to_builtins(value), separators=(",", ":"))


def from_json(text: str | bytes, kind: type[_Value]) -> _Value:
    try:
        return msgspec.convert(json.loads(text), kind)
    except (ValueError, TypeError, msgspec.ValidationError) as error:
        raise Garbled(str(error)) from error


def pack_json(value: object) -> bytes:
    return pack(to_json(value).encode())


def unpack_json(packed: bytes, kind: type[_Value]) -> _Value:
    return from_json(unpack(packed), kind)


def storable(text: str) -> str:
    """SQLite's text is UTF-8, so a lone surrogate is spelt out."""
    return text.encode(errors="backslashreplace").decode()
