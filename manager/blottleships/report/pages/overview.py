"""The pages about all runs: the front page and each bot's history.

They need only a `Summary` of each run. A build saves the summaries, so it need not read old runs.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Literal, TypeAlias

from msgspec import Struct

from blottleships.formats.format import RankedBy
from blottleships.report.pages import wording
from blottleships.report.pages.rendering import Renderer
from blottleships.results.standings import Results, Row

Remark: TypeAlias = Literal["", "disqualified", "absent", "challenger"]


class Placing(Struct, frozen=True, array_like=True):
    bot: str
    seeding: int
    position: int | None
    """None if the bot is disqualified or never started, or if nothing has been played."""
    has_medal: bool
    remark: Remark
    merit: str
    """The bot's value in the column `Summary.merit`."""
    points: int
    games_won: int
    games_lost: int
    rating: float | None
    content_hash: str | None
    chance_first: float | None


class Summary(Struct, frozen=True, kw_only=True):
    id: int
    name: str
    """Its title, if it has one."""
    description: str
    kind: str
    state: str
    """Its status, or `running`."""
    is_ladder: bool
    is_anonymous: bool
    merit: str
    """The title of the column that explains the order of the bots."""
    ranked_by: RankedBy
    started: datetime
    bots: int
    matches: int
    matches_expected: int | None
    games: int
    leaders: list[str]
    headline: str | None
    """A gauntlet has this instead of leaders."""
    verdict: list[str]
    """How the first places were decided, and how sure they are."""
    placings: list[Placing]
    """Best first."""

    @property
    def has_points(self) -> bool:
        return self.ranked_by in ("points", "progress")

    @property
    def career_placings(self) -> list[Placing]:
        """Empty if the same name in another run might be a different player."""
        return [] if self.is_ladder or self.is_anonymous else self.placings


Career: TypeAlias = list[tuple[Summary, Placing]]
"""Oldest first."""


def summary_of(results: Results, running: bool) -> Summary:
    run = results.run
    medals = {row.entrant.bot for row in results.podium} if run.status == "finished" else set()
    placings = [_placing(row, results, row.entrant.bot in medals) for row in results.rows]
    return Summary(
        id=run.id,
        name=run.settings.title or run.name,
        description=run.settings.description or "",
        kind=wording.kind(run),
        state="running" if running and run.status == "unfinished" else run.status,
        is_ladder=run.settings.format.is_hosted,
        is_anonymous=run.settings.anonymous,
        merit=wording.merit(results)[0],
        ranked_by=results.ranked_by,
        started=run.started,
        bots=len(placings),
        matches=len(results.finished),
        matches_expected=results.matches_expected,
        games=results.games,
        leaders=[
            placing.bot for placing in placings if placing.position == 1 and placing.has_medal
        ],
        headline=results.headline,
        verdict=[*results.decisions, *filter(None, [results.doubt])],
        placings=placings,
    )


def _placing(row: Row, results: Results, has_medal: bool) -> Placing:
    standing = row.standing
    is_placed = results.finished and not (standing.disqualified or standing.absent)
    return Placing(
        bot=standing.bot,
        seeding=row.entrant.seeding,
        position=standing.position if is_placed else None,
        has_medal=has_medal,
        remark=_remark(row, results),
        merit=wording.merit(results)[1](row),
        points=standing.points,
        games_won=standing.games_won,
        games_lost=standing.games_lost,
        rating=row.rating.elo if row.rating else None,
        content_hash=row.entrant.content_hash,
        chance_first=row.chance_first,
    )


def _remark(row: Row, results: Results) -> Remark:
    if row.standing.disqualified:
        return "disqualified"
    if row.standing.absent:
        return "absent"
    return "challenger" if row.standing.bot in results.challengers else ""


def careers(summaries: Iterable[Summary]) -> dict[str, Career]:
    entered = defaultdict(list)
    for summary in summaries:
        for placing in summary.career_placings:
            entered[placing.bot].append((summary, placing))
    return entered


RUNS_A_PAGE = 200
CAREER_RUNS = 1000


def front_page_count(summaries: Sequence[Summary]) -> int:
    return max(1, math.ceil(len(summaries) / RUNS_A_PAGE))


def front_page(render: Renderer, summaries: Sequence[Summary], number: int) -> bytes:
    """`summaries` come oldest first."""
    shown = summaries[::-1][(number - 1) * RUNS_A_PAGE : number * RUNS_A_PAGE]
    return render("front", root="", runs=shown, page=number, pages=front_page_count(summaries))


def career_page(render: Renderer, bot: str, career: Career) -> bytes:
    wins = sum(bot in run.leaders for run, _ in career)
    shown = career[-CAREER_RUNS:]
    return render("career", root="../", bot=bot, career=shown, entered=len(career), wins=wins)
