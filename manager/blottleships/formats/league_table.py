"""The league table: points, and the tie-breaks between bots with equal points."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from itertools import groupby
from typing import NamedTuple, TypeAlias

from msgspec import Struct

from blottleships.model.records import MatchResult

WIN_POINTS = 3
DRAW_POINTS = 1

Merit: TypeAlias = tuple[float, ...]


class Walkovers(NamedTuple):
    """A bot's matches against bots that never started, and what it got from them."""

    matches: int = 0
    points: int = 0
    games: int = 0


class Standing(Struct, kw_only=True):
    """One bot's row of a table. If neither bot starts for a match, both lose it."""

    position: int = 0
    """Tied bots share a position, and the next is skipped: 1, 2, 2, 4."""
    bot: str
    points: int = 0
    played: int = 0
    won: int = 0
    drawn: int = 0
    lost: int = 0
    byes: int = 0
    """Swiss only. Each scores as a win, but is not a match played."""
    games_won: int = 0
    games_lost: int = 0
    buchholz: int | None = None
    """Swiss only: the sum of its opponents' points, with its own for each bye."""
    disqualified: bool = False
    absent: bool = False
    """It never played, so it earns nothing and is below every bot that played."""
    walkovers: Walkovers = Walkovers()

    @property
    def games_earned(self) -> int:
        return self.games_won - self.walkovers.games


class GroupTable(Struct, frozen=True):
    stage: str
    """The same as in its matches' `Pairing`, such as `group A`."""
    rows: list[Standing]
    advance: int
    """How many of the first rows reach the knockout."""

    @property
    def title(self) -> str:
        return f"G{self.stage[1:]}"


class Played(NamedTuple):
    """What a format ranks."""

    bots: Sequence[str]
    """The entrants that are not disqualified. Tied bots keep this order."""
    counted: Sequence[MatchResult]
    """The matches among those bots."""
    finished: Sequence[MatchResult]
    absent: set[str]
    """The bots that earn nothing, because they never played."""
    discounts_walkovers: bool


def table(
    played: Played, swiss_byes: Iterable[str] | None = None, per_match: bool = False
) -> list[Standing]:
    """Best first. `per_match` ranks by averages, for when some bots play more than others."""
    results, absent = played.counted, played.absent
    rows = {bot: Standing(bot=bot, absent=bot in absent) for bot in played.bots}
    for result in results:
        for side, bot in enumerate(result.pairing.bots):
            _add_match(rows[bot], result, side)
            if played.discounts_walkovers and result.pairing.bots[1 - side] in absent:
                _add_walkover(rows[bot], result, side)
    if swiss_byes is not None:
        _add_swiss_scores(rows, results, [bot for bot in swiss_byes if bot not in absent])
    merits = {bot: merit_of(row, per_match) for bot, row in rows.items()}
    among_level = _points_among_level(merits, results)
    return ranked(rows.values(), lambda row: (*merits[row.bot], among_level[row.bot]))


def ranked(rows: Iterable[Standing], merit: Callable[[Standing], Merit]) -> list[Standing]:
    """Sort the rows by merit, highest first, and set their positions. Absent bots are last."""

    def key(row: Standing) -> Merit:
        return (0,) if row.absent else (1, *merit(row))

    ordered: list[Standing] = []
    for _, level in groupby(sorted(rows, key=key, reverse=True), key=key):
        position = len(ordered) + 1
        for row in level:
            row.position = position
            ordered.append(row)
    return ordered


def _points(result: MatchResult, side: int) -> int:
    return WIN_POINTS if result.winner == side else DRAW_POINTS if result.drawn else 0


def _add_match(row: Standing, result: MatchResult, side: int) -> None:
    row.played += 1
    row.points += _points(result, side)
    row.games_won += result.games_won[side]
    row.games_lost += result.games_won[1 - side]
    if result.winner == side:
        row.won += 1
    elif result.drawn:
        row.drawn += 1
    else:
        row.lost += 1


def _add_walkover(row: Standing, result: MatchResult, side: int) -> None:
    matches, points, games = row.walkovers
    row.walkovers = Walkovers(
        matches + 1, points + _points(result, side), games + result.games_won[side]
    )


def _add_swiss_scores(
    rows: dict[str, Standing], results: Sequence[MatchResult], byes: Iterable[str]
) -> None:
    for bot in byes:
        rows[bot].byes += 1
        rows[bot].points += WIN_POINTS
    faced = Counter[str]()
    for result in results:
        one, other = result.pairing.bots
        faced[one] += rows[other].points
        faced[other] += rows[one].points
    for row in rows.values():
        row.buchholz = faced[row.bot] + row.byes * row.points


def merit_of(row: Standing, per_match: bool) -> Merit:
    """A walkover gives points, as a bye does, but counts in no tie-break and no average."""
    tie_breaks = row.buchholz or 0, row.games_earned - row.games_lost, row.games_earned
    if not per_match:
        return row.points, *tie_breaks
    matches = max(row.played - row.walkovers.matches, 1)
    return tuple(total / matches for total in (row.points - row.walkovers.points, *tie_breaks))


def _points_among_level(merits: dict[str, Merit], results: Sequence[MatchResult]) -> Counter[str]:
    points = Counter[str]()
    for result in results:
        one, other = result.pairing.bots
        if merits[one] == merits[other]:
            points[one] += _points(result, 0)
            points[other] += _points(result, 1)
    return points


def absent_bots(finished: Iterable[MatchResult], silent: Iterable[str] = ()) -> set[str]:
    """The bots that never started, although they had a match or are known to be `silent`."""
    missed, showed = set(silent), set[str]()
    for result in finished:
        for bot, absent in zip(result.pairing.bots, result.absent, strict=True):
            (missed if absent else showed).add(bot)
    return missed - showed
