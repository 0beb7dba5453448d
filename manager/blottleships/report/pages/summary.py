"""The little that other pages need of a run. A build keeps it, to leave old runs unread."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime
from typing import TypeAlias

from msgspec import Struct

from blottleships.report.pages import wording
from blottleships.results.load import Results


class Placing(Struct, frozen=True, array_like=True):
    bot: str
    seeding: int
    position: int | None
    """None if it is disqualified."""
    points: int
    games_won: int
    games_lost: int
    rating: float | None
    content_hash: str | None


class Summary(Struct, frozen=True, kw_only=True):
    id: int
    name: str
    kind: str
    state: str
    """Its status, or `running`."""
    is_ladder: bool
    started: datetime
    bots: int
    matches: int
    matches_expected: int | None
    games: int
    leaders: list[str]
    placings: list[Placing]
    """Best first."""

    @property
    def career_placings(self) -> list[Placing]:
        """None on a ladder, where a name is not known to be the same player twice."""
        return [] if self.is_ladder else self.placings


Career: TypeAlias = list[tuple[Summary, Placing]]
"""Oldest first."""


def summary_of(results: Results, running: bool) -> Summary:
    run = results.run
    placings = [
        Placing(
            row.entrant.bot,
            row.entrant.seeding,
            None if row.standing.disqualified else row.standing.position,
            row.standing.points,
            row.standing.games_won,
            row.standing.games_lost,
            row.rating.elo if row.rating else None,
            row.entrant.content_hash,
        )
        for row in results.rows
    ]
    return Summary(
        id=run.id,
        name=run.name,
        kind=wording.kind(run),
        state="running" if running and run.status == "unfinished" else run.status,
        is_ladder=run.settings.schedule.format == "ladder",
        started=run.started,
        bots=len(placings),
        matches=len(results.finished),
        matches_expected=results.matches_expected,
        games=results.games,
        leaders=[placing.bot for placing in placings if placing.position == 1 and placing.points],
        placings=placings,
    )


def careers(summaries: Iterable[Summary]) -> dict[str, Career]:
    entered = defaultdict(list)
    for summary in summaries:
        for placing in summary.career_placings:
            entered[placing.bot].append((summary, placing))
    return entered
