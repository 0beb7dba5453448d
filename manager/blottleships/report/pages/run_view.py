"""A run's results, arranged for its pages."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property

from markupsafe import Markup
from msgspec import Struct

from blottleships.model.records import MatchResult
from blottleships.report.pages.addresses import bot_page, match_page
from blottleships.report.pages.overview import summary_of
from blottleships.report.pages.rendering import name
from blottleships.report.pages.short_names import short_names
from blottleships.results.standings import Results
from blottleships.store.models import BLOTTLESHIPS

_SHORT_NAME = 18


class Meeting(Struct):
    """All of one bot's matches against another. The counts are of games."""

    matches: list[MatchResult]
    won: int = 0
    lost: int = 0

    @property
    def tone(self) -> str:
        """A CSS class: `w1` to `w3` for small to large wins, and `l1` to `l3` for losses."""
        if self.won == self.lost:
            return "level"
        margin = abs(self.won - self.lost) / (self.won + self.lost)
        return f"{'w' if self.won > self.lost else 'l'}{1 + (margin > 0.3) + (margin > 0.7)}"


def meetings(bot: str, matches: Iterable[MatchResult]) -> dict[str, Meeting]:
    """By opponent. `bot` must be in each of `matches`."""
    met: dict[str, Meeting] = {}
    for match in matches:
        side = match.pairing.bots.index(bot)
        opponent = match.pairing.bots[1 - side]
        meeting = met.get(opponent) or met.setdefault(opponent, Meeting([]))
        meeting.matches.append(match)
        meeting.won += match.games_won[side]
        meeting.lost += match.games_won[1 - side]
    return met


class RunView:
    def __init__(self, results: Results, running: bool = False) -> None:
        self.results = results
        self.run = results.run
        self.rows = results.rows
        self.summary = summary_of(results, running)
        self.is_ladder = self.run.settings.format.is_hosted
        self.has_fleets = self.run.game == BLOTTLESHIPS
        self.row_of = {row.entrant.bot: row for row in self.rows}
        self.placing_of = {placing.bot: placing for placing in self.summary.placings}
        self.excluded = {bot for bot, row in self.row_of.items() if row.standing.disqualified}
        self.page_of = {bot: bot_page(row.entrant.seeding) for bot, row in self.row_of.items()}
        self.name_of = {bot: name(bot) for bot in self.row_of}
        self.link_to = {
            bot: Markup(f'<a href="{page}">{self.name_of[bot]}</a>')
            for bot, page in self.page_of.items()
        }

    @cached_property
    def matches_of(self) -> dict[str, list[MatchResult]]:
        played = defaultdict(list)
        for match in self.results.finished:
            for bot in set(match.pairing.bots):
                played[bot].append(match)
        return played

    @cached_property
    def short_name_of(self) -> dict[str, str]:
        """For drawings, in which a name cannot wrap."""
        return short_names(self.row_of, _SHORT_NAME)

    @cached_property
    def places(self) -> int:
        """The last place on the scale of the "Likely place" bars, or 0 if there are no bars."""
        return max((row.place_high or 0 for row in self.rows), default=0)

    def meetings_of(self, bot: str) -> dict[str, Meeting]:
        return meetings(bot, self.matches_of[bot])

    def replays_of(self, bot: str, opponent: str, meeting: Meeting) -> str:
        """The address of their match, or of the list of their matches if there are several."""
        if len(meeting.matches) == 1:
            return match_page(meeting.matches[0].pairing.number)
        return f"{self.page_of[bot]}#v{self.row_of[opponent].entrant.seeding}"
