"""A stored run's standings, with ratings and figures. Always derived, never stored."""

from collections import Counter
from collections.abc import Sequence

from msgspec import Struct

from blottleships.formats import match_count
from blottleships.records import MatchResult
from blottleships.results.standings import Standing, standings
from blottleships.stats.ratings import Rating, ratings
from blottleships.store.database import Database
from blottleships.store.figures import Figures, figures_of
from blottleships.store.matches import match_results
from blottleships.store.runs import entrants_of, find_run, played
from blottleships.store.stored import Entrant, Run


class Row(Struct, frozen=True, kw_only=True):
    standing: Standing
    rating: Rating | None
    """None if it is disqualified, or has yet to win or lose a game that counts."""
    figures: Figures
    entrant: Entrant


class Results(Struct, frozen=True, kw_only=True):
    run: Run
    rows: list[Row]
    """Best first, with the disqualified last."""
    finished: list[MatchResult]
    """In schedule order, struck ones included."""
    matches_expected: int | None
    """None for a ladder."""
    games: int

    @property
    def entrants(self) -> list[Entrant]:
        """In seeding order."""
        return sorted((row.entrant for row in self.rows), key=lambda entrant: entrant.seeding)


def load_results(database: Database, run: Run) -> Results:
    """As they stand now, even if `run` was read earlier."""
    with database.snapshot() as view:
        run = find_run(view, run.id)
        entrants = {entrant.bot: entrant for entrant in entrants_of(view, run)}
        struck = {bot for bot, entrant in entrants.items() if entrant.disqualified is not None}
        finished = match_results(view, run)
        figures = figures_of(view, run, struck)
        _, games = played(view, run)
        table = standings(run.settings.schedule, list(entrants), finished, struck)
    rated = _ratings(finished, struck)
    rows = [
        Row(
            standing=standing,
            rating=rated.get(standing.bot),
            figures=figures.get(standing.bot, Figures()),
            entrant=entrants[standing.bot],
        )
        for standing in table
    ]
    expected = matches_expected(run, list(entrants), len(finished))
    return Results(run=run, rows=rows, finished=finished, matches_expected=expected, games=games)


def matches_expected(run: Run, bots: Sequence[str], finished: int) -> int | None:
    if run.settings.schedule.format == "ladder":
        return None
    if run.status == "finished":
        return finished
    return max(match_count(run.settings.schedule, bots), finished)


def _ratings(finished: Sequence[MatchResult], struck: set[str]) -> dict[str, Rating]:
    wins = Counter[tuple[str, str]]()
    for result in finished:
        one, other = result.pairing.bots
        if one != other and struck.isdisjoint((one, other)) and any(result.games_won):
            wins[one, other] += result.games_won[0]
            wins[other, one] += result.games_won[1]
    return ratings({winner for winner, _ in wins}, wins)
