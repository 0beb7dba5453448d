"""How well each bot played, added up by SQLite."""

from collections import Counter, defaultdict
from collections.abc import Collection
from typing import Any

from msgspec import Struct, field
from sqlalchemy import ColumnElement, Executable, case, func, select, union_all

from blottleships.model.records import Reason
from blottleships.store.arena.ladder import counting_matches
from blottleships.store.models import Run
from blottleships.store.rows import AT_FAULT
from blottleships.store.schema import faults, games, matches
from blottleships.store.sqlite.database import Database


class Figures(Struct, frozen=True, kw_only=True):
    """Each mean is None if there is nothing to average."""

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


class Lengths(Struct, frozen=True):
    """How many of a bot's games ended after each number of shots.

    The first two count the bot's own shots. The last two count its opponent's shots.
    """

    sank: Counter[int] = field(default_factory=Counter)
    did_not_sink: Counter[int] = field(default_factory=Counter)
    was_sunk: Counter[int] = field(default_factory=Counter)
    was_not_sunk: Counter[int] = field(default_factory=Counter)


def figures_of(database: Database, run: Run, excluded: Collection[str] = ()) -> dict[str, Figures]:
    """For each bot that has played. Games against a bot in `excluded` do not count."""
    with database.reading() as connection:
        faults_by_bot: dict[str, dict[str, int]] = defaultdict(dict)
        for bot, reason, count in connection.execute(_fault_counts(run, excluded)):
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
            for row in connection.execute(_totals(run, excluded))
        }


def lengths_of(database: Database, run: Run, excluded: Collection[str] = ()) -> dict[str, Lengths]:
    """For each bot that has played a game with shots in it."""
    lengths = defaultdict[str, Lengths](Lengths)
    with database.reading() as connection:
        for side in (0, 1):
            bot, opponent = matches.c[f"bot_{side}"], matches.c[f"bot_{1 - side}"]
            # Pack each game into one small number. Counting these is much quicker than GROUP BY.
            ending = case((_sank(side), 1), (_sank(1 - side), 2), else_=0)
            code = games.c.shot_count * 6 + case((games.c.first == side, 3), else_=0) + ending
            query = (
                select(bot, func.group_concat(code))
                .join_from(matches, games)
                .where(_counts(run), opponent.not_in(excluded), games.c.shot_count > 0)
                .group_by(matches.c.id)
            )
            codes = defaultdict[str, Counter[str]](Counter)
            for key, of_match in connection.execute(query):
                codes[key].update(of_match.split(","))
            for key, counts in codes.items():
                for text, count in counts.items():
                    _add_games(lengths[key], int(float(text)), count)
    return dict(lengths)


def repeated_games(database: Database, run: Run) -> dict[int, int]:
    """By match number: how many games had the same fleets and length as an earlier game."""
    fought = games.c.shot_count > 0
    same = games.c.fleet_0.concat(games.c.fleet_1).concat(games.c.shot_count)
    repeats = func.count() - func.count(same.distinct())
    query = (
        select(matches.c.number, repeats)
        .join_from(matches, games)
        .where(_counts(run), fought)
        .group_by(matches.c.id)
        .having(repeats > 0)
    )
    return dict(database.rows(query, tuple))


def _add_games(lengths: Lengths, code: int, count: int) -> None:
    shots, (began, ending) = code // 6, divmod(code % 6, 3)
    (lengths.sank if ending == 1 else lengths.did_not_sink)[(shots + began) // 2] += count
    (lengths.was_sunk if ending == 2 else lengths.was_not_sunk)[(shots + 1 - began) // 2] += count


def _counts(run: Run) -> ColumnElement[bool]:
    return (matches.c.tournament_id == run.id) & counting_matches(run)


def _sank(side: int) -> ColumnElement[bool]:
    return (games.c.winner == side) & (games.c.reason == Reason.SUNK.value)


def _mean(total: float, count: int) -> float | None:
    return total / count if count else None


def _sums(side: int) -> dict[str, ColumnElement[Any]]:
    shots = (games.c.shot_count + case((games.c.first == side, 1), else_=0)) // 2
    sank = _sank(side)
    return {
        "games": func.count(),
        "shots": func.sum(shots),
        "hits": func.sum(games.c[f"hits_{side}"]),
        "thinking": func.sum(games.c[f"thinking_{side}"]),
        # A hosted game can end in `sunk` too, but its moves are not counted as shots.
        "sinkings": func.sum(case((sank & (games.c.shot_count > 0), 1), else_=0)),
        "sinking_shots": func.sum(case((sank, shots), else_=0)),
    }


def _totals(run: Run, excluded: Collection[str]) -> Executable:
    # By match first: the index gives games in that order, so they are read once and never sorted.
    columns = [
        value.label(f"{name}_{side}")
        for side in (0, 1)
        for name, value in (_sums(side) | {"slowest": func.max(games.c[f"slowest_{side}"])}).items()
    ]
    by_match = (
        select(matches.c.bot_0, matches.c.bot_1, *columns)
        .join(games)
        .where(_counts(run))
        .group_by(matches.c.id)
        .cte()
    )
    summed = list(_sums(0))
    by_side = union_all(
        *(
            select(
                *(by_match.c[f"{name}_{side}"].label(name) for name in ["bot", "slowest", *summed])
            ).where(by_match.c[f"bot_{1 - side}"].not_in(excluded))
            for side in (0, 1)
        )
    ).subquery()
    return select(
        by_side.c.bot,
        func.max(by_side.c.slowest).label("slowest"),
        *(func.sum(by_side.c[name]).label(name) for name in summed),
    ).group_by(by_side.c.bot)


def _fault_counts(run: Run, excluded: Collection[str]) -> Executable:
    bot = AT_FAULT.label("bot")
    opponent = case((faults.c.side == 0, matches.c.bot_1), else_=matches.c.bot_0)
    return (
        select(bot, faults.c.reason, func.count())
        .join_from(matches, faults)
        .where(_counts(run), opponent.not_in(excluded))
        .group_by(bot, faults.c.reason)
        .order_by(faults.c.reason)
    )
