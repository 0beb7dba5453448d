"""How a value is stored in one column: as JSON, as compressed bytes or as text."""

import json
import zlib
from typing import Any, TypeVar

import msgspec

from blottleships.config.settings import BotSettings, Found, TournamentSettings

_Value = TypeVar("_Value")

_PLAIN, _DEFLATED = b"\0", b"\1"
# An ordinary game's shots are shorter than this, and not worth compressing.
_WORTH_DEFLATING = 256


class Garbled(Exception):
    """A column has a value that we cannot have written."""


def pack(value: bytes) -> bytes:
    """The first byte says whether the rest is compressed."""
    return min(_PLAIN + value, _DEFLATED + zlib.compress(value), key=len)


def pack_shots(shots: bytes) -> bytes:
    if len(shots) < _WORTH_DEFLATING:
        return _PLAIN + shots
    # Random shots rarely repeat, so they compress better if zlib does not look for repeats.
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
    raise Garbled("a packed value has an unknown first byte")


def to_json(value: object) -> str:
    # Unlike msgspec, `json` can carry the lone surrogates of a file name that is not UTF-8.
    return json.dumps(msgspec.to_builtins(value), separators=(",", ":"))


def from_json(text: str | bytes, kind: type[_Value]) -> _Value:
    try:
        value = json.loads(text)
        if kind in (TournamentSettings, BotSettings):
            for bot in value["bots"] if kind is TournamentSettings else [value]:
                bot.setdefault("found", _found_in(bot))
        return msgspec.convert(value, kind)
    except (ValueError, TypeError, KeyError, AttributeError, msgspec.ValidationError) as error:
        raise Garbled(str(error)) from error


def _found_in(bot: dict[str, Any]) -> dict[str, Any]:
    """Up to release 1.1.0 a bot was one flat object, which had notes if anything was guessed."""
    found = {name: bot[name] for name in Found.__struct_fields__ if name in bot}
    return found | {"guessed": bool(found.get("notes"))}


def pack_json(value: object) -> bytes:
    return pack(to_json(value).encode())


def unpack_json(packed: bytes, kind: type[_Value]) -> _Value:
    return from_json(unpack(packed), kind)


def storable(text: str) -> str:
    """SQLite's text is UTF-8, so a lone surrogate is written as an escape."""
    return text.encode(errors="backslashreplace").decode()
