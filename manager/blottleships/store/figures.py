"""How well each bot played, added up by SQLite."""

from collections import defaultdict
from collections.abc import Collection
from typing import Any

from msgspec import Struct
from sqlalchemy import ColumnElement, Executable, case, func, select, union_all

from blottleships.records import Reason
from blottleships.store.database import Database
from blottleships.store.schema import faults, games, matches
from blottleships.store.stored import Run


class Figures(Struct, frozen=True, kw_only=True):
    """Each mean is None if there is nothing to take it over."""

    games: int = 0
    shots: int = 0
    mean_shots_to_win: float | None = None
    """Over the games that it won by sinking the whole fleet."""
    accuracy: float | None = None
    """The share of its shots that hit a ship square for the first time."""
    thinking: float | None = None
    """Seconds of thinking for each shot fired."""
    slowest: float | None = None
    """Its slowest reply, in seconds."""
    faults: dict[str, int] = {}
    """How many for each reason."""

    @property
    def fault_count(self) -> int:
        return sum(self.faults.values())


def figures_of(database: Database, run: Run, struck: Collection[str] = ()) -> dict[str, Figures]:
    """For each bot that has played. Games against a bot in `struck` do not count."""
    with database.reading() as connection:
        faults_by_bot: dict[str, dict[str, int]] = defaultdict(dict)
        for bot, reason, count in connection.execute(_fault_counts(run, struck)):
            faults_by_bot[bot][reason] = count
        return {
            row.bot: Figures(
                games=row.games,
                shots=row.shots,
                mean_shots_to_win=_mean(row.sinking_shots, row.sinkings),
                accuracy=_mean(row.hits, row.shots),
                thinking=_mean(row.thinking, row.shots),
                slowest=row.slowest or None,
                faults=faults_by_bot[row.bot],
            )
            for row in connection.execute(_totals(run, struck))
        }


def _mean(total: float, count: int) -> float | None:
    return total / count if count else None


def _sums(side: int) -> dict[str, ColumnElement[Any]]:
    shots = (games.c.shot_count + case((games.c.first == side, 1), else_=0)) // 2
    sank = (games.c.winner == side) & (games.c.reason == Reason.SUNK.value)
    return {
        "games": func.count(),
        "shots": func.sum(shots),
        "hits": func.sum(games.c[f"hits_{side}"]),
        "thinking": func.sum(games.c[f"thinking_{side}"]),
        # A hosted game can end in `sunk` too, but its moves are not counted as shots.
        "sinkings": func.sum(case((sank & (games.c.shot_count > 0), 1), else_=0)),
        "sinking_shots": func.sum(case((sank, shots), else_=0)),
    }


def _totals(run: Run, struck: Collection[str]) -> Executable:
    # By match first: the index gives games in that order, so they are read once and never sorted.
    columns = [
        value.label(f"{name}_{side}")
        for side in (0, 1)
        for name, value in (_sums(side) | {"slowest": func.max(games.c[f"slowest_{side}"])}).items()
    ]
    by_match = (
        select(matches.c.bot_0, matches.c.bot_1, *columns)
        .join(games)
        .where(matches.c.tournament_id == run.id)
        .group_by(matches.c.id)
        .cte()
    )
    summed = list(_sums(0))
    by_side = union_all(
        *(
            select(
                *(by_match.c[f"{name}_{side}"].label(name) for name in ["bot", "slowest", *summed])
            ).where(by_match.c[f"bot_{1 - side}"].not_in(struck))
            for side in (0, 1)
        )
    ).subquery()
    return select(
        by_side.c.bot,
        func.max(by_side.c.slowest).label("slowest"),
        *(func.sum(by_side.c[name]).label(name) for name in summed),
    ).group_by(by_side.c.bot)


def _fault_counts(run: Run, struck: Collection[str]) -> Executable:
    bot = case((faults.c.side == 0, matches.c.bot_0), else_=matches.c.bot_1).label("bot")
    opponent = case((faults.c.side == 0, matches.c.bot_1), else_=matches.c.bot_0)
    return (
        select(bot, faults.c.reason, func.count())
        .join_from(matches, faults)
        .where(matches.c.tournament_id == run.id, opponent.not_in(struck))
        .group_by(bot, faults.c.reason)
        .order_by(faults.c.reason)
    )
