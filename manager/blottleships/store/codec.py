"""Values as they lie in columns."""

import json
import sys
import zlib
from collections.abc import Callable, Iterable
from datetime import UTC, datetime
from functools import cache, wraps
from typing import Any, ParamSpec, TypeVar

import msgspec
from sqlalchemy import ColumnElement, case, distinct, func, select

from blottleships.config.settings import BotSettings, Found, TournamentSettings
from blottleships.model.records import Fault, GameRecord, MatchResult, Pairing, Reason, Transcript
from blottleships.model.run_rules import RunRules
from blottleships.rules.board import SQUARES, IllegalMove, coordinates
from blottleships.rules.faults import FaultKind
from blottleships.rules.fleet import SHIPS
from blottleships.rules.ships import Placement, Ship, squares_of
from blottleships.store.models import Entrant, Run
from blottleships.store.old_faults import kind_of_old_fault
from blottleships.store.schema import faults, games, matches, stderr_tails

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
    """SQLite's text is UTF-8, so a lone surrogate is spelt out."""
    return text.encode(errors="backslashreplace").decode()


_Arguments = ParamSpec("_Arguments")


def _absent(side: int) -> ColumnElement[bool]:
    """Whether that side never got through a greeting, or showed for no game of the match."""
    fault, game = faults.alias(), games.alias()
    missed = select(func.count(distinct(fault.c.game_id))).correlate(matches)
    missed = missed.where(fault.c.match_id == matches.c.id, fault.c.side == side)
    missed = missed.where(fault.c.reason == Reason.NO_SHOW.value)
    played = select(func.count()).correlate(matches).where(game.c.match_id == matches.c.id)
    return case(
        (matches.c[f"games_won_{side}"] > 0, False),
        (matches.c[f"introduction_{side}"].is_(None), True),
        (missed.scalar_subquery() == 0, False),
        else_=missed.scalar_subquery() == played.scalar_subquery(),
    ).label(f"absent_{side}")


RESULT = (
    *matches.c["number", "round", "stage", "decisive", "bot_0", "bot_1"],
    *matches.c["games_won_0", "games_won_1", "winner", "drawn"],
    *map(_absent, (0, 1)),
)
"""The columns that `result_from` needs, first in the row."""
GAME = (
    *games.c["id", "first", "winner", "reason", "hits_0", "hits_1", "thinking_0", "thinking_1"],
    *games.c["slowest_0", "slowest_1", "fleet_0", "fleet_1", "shots", "chronicle"],
)
"""The columns that `game_from` needs, last in the row."""
FAULT = (
    *faults.c["game_id", "side", "reason", "kind", "decisive", "evidence"],
    select(stderr_tails.c.tail).where(stderr_tails.c.id == faults.c.stderr_id).scalar_subquery(),
)
"""The columns that `fault_from` needs, last in the row."""

_BOARD = bytes(SQUARES)
_BOTH_SHOWED = (False, False)


def _checked(read: Callable[_Arguments, _Value]) -> Callable[_Arguments, _Value]:
    @wraps(read)
    def checked(*arguments: _Arguments.args, **options: _Arguments.kwargs) -> _Value:
        try:
            return read(*arguments, **options)
        except (ValueError, TypeError, OverflowError, OSError, IllegalMove) as error:
            raise Garbled(str(error)) from error

    return checked


@_checked
def moment_from(seconds: int) -> datetime:
    return datetime.fromtimestamp(seconds, UTC)


@_checked
def run_from(row: Any) -> Run:
    return Run(
        id=row.id,
        name=row.name,
        game=row.game,
        status=row.status,
        closed=row.closed,
        seed=None if row.seed is None else int(row.seed),
        settings=from_json(row.settings, TournamentSettings),
        version=row.version,
        started=moment_from(row.started),
        ended=None if row.ended is None else moment_from(row.ended),
        first_game=row.first_game,
        last_game=row.last_game,
        rules=RunRules.RELEASE_1_0 if row.rules is None else RunRules(row.rules),
        updates=row.updates,
    )


def entrant_from(row: Any) -> Entrant:
    return Entrant(**{field: getattr(row, field) for field in Entrant.__struct_fields__})


@_checked
def result_from(row: Any) -> MatchResult:
    number, round_, stage, decisive, bot_0, bot_1, won_0, won_1, winner, drawn = row[:10]
    if min(won_0, won_1) < 0:
        raise ValueError(f"match {number} has a negative score")
    # Interned, so that there is one copy of each name however many matches there are.
    pairing = Pairing(
        number=number,
        round=round_,
        bots=(sys.intern(bot_0), sys.intern(bot_1)),
        stage=sys.intern(stage),
        decisive=decisive,
    )
    return MatchResult(
        pairing=pairing,
        games_won=(won_0, won_1),
        winner=_winner(winner),
        drawn=drawn,
        absent=(row[10], row[11]) if row[10] or row[11] else _BOTH_SHOWED,
    )


@_checked
def game_from(row: Any, fault_rows: Iterable[Any]) -> GameRecord:
    game_id, first, winner, reason, *pairs, packed_shots, transcript = row[-len(GAME) :]
    hits, thinking, slowest, fleets = zip(pairs[::2], pairs[1::2], strict=True)
    shots = unpack(packed_shots)
    if shots.translate(None, _BOARD):
        raise ValueError(f"game {game_id} has a shot off the board")
    for fleet in fleets:
        for ship in zip(SHIPS, fleet[::2], fleet[1::2], strict=False):
            _check_placement(*ship)
    return GameRecord(
        first=_side(first),
        winner=_winner(winner),
        reason=reason,
        fleets=fleets,
        shots=shots,
        hits=hits,
        thinking=thinking,
        slowest=slowest,
        faults=tuple(map(fault_from, fault_rows)),
        transcript=None if transcript is None else unpack_json(transcript, Transcript),
    )


@_checked
def fault_from(row: Any) -> Fault:
    *_, side, reason, kind, decisive, evidence, stderr = row
    message, wire = unpack_json(evidence, tuple[str, str])
    return Fault(
        side=_side(side),
        reason=Reason(reason),
        kind=kind_of_old_fault(Reason(reason), message) if kind is None else FaultKind(kind),
        message=message,
        wire=wire,
        stderr="" if stderr is None else unpack_json(stderr, str),
        decisive=decisive,
    )


@cache
def _check_placement(ship: Ship, corner: int, rotation: int) -> None:
    squares_of(Placement(ship, *coordinates(corner), rotation))


def _side(side: int) -> int:
    if side not in (0, 1):
        raise ValueError(f"a side is {side!r}, not 0 or 1")
    return side


def _winner(side: int | None) -> int | None:
    return None if side is None else _side(side)
