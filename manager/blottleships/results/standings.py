"""A run's standings, ratings and statistics. They are always calculated, and never stored."""

from collections.abc import Sequence

from msgspec import Struct
from msgspec.structs import asdict, replace

from blottleships.formats import format_of
from blottleships.formats.bracket import Slot
from blottleships.formats.format import RankedBy
from blottleships.formats.league_table import GroupTable, Played, Standing, absent_bots, ranked
from blottleships.model.records import MatchResult
from blottleships.results import notes
from blottleships.results.gauntlet import Challenge, challenges, headline
from blottleships.stats.elo import Rating
from blottleships.stats.estimates import Strength, estimate_strengths
from blottleships.stats.survival import Estimate, mean_shots
from blottleships.store.arena.ladder import counting_results
from blottleships.store.arena.versions import unready_versions
from blottleships.store.figures import Figures, Lengths, figures_of, lengths_of, repeated_games
from blottleships.store.matches import match_results
from blottleships.store.models import Entrant, Run
from blottleships.store.runs import entrants_of, find_run, played
from blottleships.store.sqlite.database import Database


class Row(Struct, frozen=True, kw_only=True):
    """One bot's line of the table."""

    standing: Standing
    figures: Figures
    entrant: Entrant
    rating: Rating | None = None
    """This and the next four are explained in `Strength`.

    They are None if the bot is disqualified, or has not won or lost a game.
    """
    share: float | None = None
    chance_first: float | None = None
    place_low: int | None = None
    place_high: int | None = None
    shots_to_sink: Estimate | None = None
    shots_to_be_sunk: Estimate | None = None
    """Estimated from both won and lost games. None if there are too few games."""


class Results(Struct, frozen=True, kw_only=True):
    run: Run
    rows: list[Row]
    """Best first, with the disqualified last."""
    finished: list[MatchResult]
    """In schedule order, including excluded matches. In an arena, only of current versions."""
    matches_expected: int | None
    """None for a ladder, an arena or an unfinished race."""
    games: int
    ranked_by: RankedBy
    podium: list[Row]
    """The bots in the first three positions, if they have played. Empty in a gauntlet."""
    doubt: str | None
    """Set if the bot in first place may not be the strongest."""
    decisions: list[str]
    """Why a race ended, and each tie-break that changed the podium or a bracket."""
    notes: list[str]
    """About the whole table."""
    bot_notes: list[str]
    """One for each bot that is disqualified or could not play. Each quotes the reason."""
    groups: list[GroupTable]
    slots: list[Slot]
    byes: dict[int, str]
    challengers: tuple[str, ...]
    challenges: list[Challenge]
    headline: str | None
    """How a gauntlet's challengers did."""

    @property
    def entrants(self) -> list[Entrant]:
        """In seeding order."""
        return sorted((row.entrant for row in self.rows), key=lambda entrant: entrant.seeding)


class StoredRun(Struct, frozen=True, kw_only=True):
    """Everything that the results are calculated from, read at one moment."""

    run: Run
    entrants: list[Entrant]
    silent: list[str]
    """The bots that are known not to start."""
    finished: list[MatchResult]
    games: int
    figures: dict[str, Figures]
    lengths: dict[str, Lengths]
    repeats: dict[int, int]
    waiting: list[str] = []
    """In an arena, the entrants with a version that waits because of our trouble."""


def load_results(database: Database, run: Run) -> Results:
    """The latest results, with private details. To publish results, use `PublicRun`."""
    return results_from(read_run(database, run))


def read_run(database: Database, run: Run) -> StoredRun:
    with database.snapshot() as view:
        run = find_run(view, run.id)
        entrants = entrants_of(view, run)
        excluded = _excluded(entrants)
        # A race stops on the scores alone, so its results must not adjust for repeated games.
        is_race = run.settings.format.stops_when_sure
        return StoredRun(
            run=run,
            entrants=entrants,
            silent=_silent(run, entrants),
            finished=_finished(view, run),
            games=played(view, run)[1],
            figures=figures_of(view, run, excluded),
            lengths=lengths_of(view, run, excluded),
            repeats={} if is_race else repeated_games(view, run),
            waiting=sorted(_waiting(view, run) - excluded),
        )


def results_from(stored: StoredRun) -> Results:
    run, finished, schedule = stored.run, stored.finished, stored.run.settings.schedule
    entrants = {each.bot: each for each in stored.entrants}
    format_ = format_of(schedule, list(entrants), run.rules)
    so_far = format_.played(finished, _excluded(stored.entrants), stored.silent)
    table = format_.standings(so_far)
    absent = {standing.bot for standing in table if standing.absent}
    strengths = _strengths(stored, so_far, absent)
    if format_.ranked_by == "rating":
        table = _by_rating(table, strengths)
    rows = [_row(stored, entrants[each.bot], each, strengths.get(each.bot)) for each in table]
    challengers = format_.challengers
    trials = challenges(challengers, so_far, stored.repeats)
    podium = [] if challengers or not strengths else [row for row in rows if _has_medal(row)]
    leaders = [row.standing.bot for row in podium if row.standing.position == 1]
    decisions = format_.decisions(so_far, run.status == "finished")
    if format_.ranks_by_total_points() and run.status != "unfinished":
        decisions = [*decisions, *notes.tie_breaks(table, finished)]
    at_limit = len(finished) >= format_.match_count
    return Results(
        run=run,
        rows=rows,
        finished=finished,
        matches_expected=matches_expected(run, list(entrants), len(finished)),
        games=stored.games,
        ranked_by=format_.ranked_by,
        podium=podium,
        doubt=notes.doubt(run, leaders, strengths, format_.order(so_far), at_limit),
        decisions=decisions,
        notes=[*notes.table_notes(format_, table, finished), *notes.waiting(stored.waiting)],
        bot_notes=[note for row in rows if (note := notes.bot_note(row.entrant))],
        groups=format_.group_tables(finished),
        slots=format_.slots(finished),
        byes={number: bot for number, bot in format_.byes(finished).items() if bot not in absent},
        challengers=challengers,
        challenges=trials,
        headline=headline(trials),
    )


def _finished(database: Database, run: Run) -> list[MatchResult]:
    if run.settings.format.takes_uploads:
        return sorted(counting_results(database, run), key=lambda each: each.pairing.number)
    return match_results(database, run)


def _waiting(database: Database, run: Run) -> set[str]:
    unready = unready_versions(database, run) if run.settings.format.takes_uploads else ()
    return {version.bot for version in unready if version.trouble}


def positions_of(database: Database, run: Run) -> dict[str, int]:
    """The same positions as in `load_results`, but quicker to calculate."""
    if run.settings.format.ranked_by == "rating":
        return {row.entrant.bot: row.standing.position for row in load_results(database, run).rows}
    with database.snapshot() as view:
        run = find_run(view, run.id)
        entrants, finished = entrants_of(view, run), match_results(view, run)
    bots, silent = [entrant.bot for entrant in entrants], _silent(run, entrants)
    format_ = format_of(run.settings.schedule, bots, run.rules)
    table = format_.standings(format_.played(finished, _excluded(entrants), silent))
    return {standing.bot: standing.position for standing in table}


def matches_expected(run: Run, bots: Sequence[str], finished: int) -> int | None:
    if run.settings.format.is_endless:
        return None
    if run.status == "finished":
        return finished
    format_ = format_of(run.settings.schedule, bots)
    return None if format_.stops_when_sure else max(format_.match_count, finished)


def _excluded(entrants: Sequence[Entrant]) -> set[str]:
    return {entrant.bot for entrant in entrants if entrant.disqualified is not None}


def _silent(run: Run, entrants: Sequence[Entrant]) -> list[str]:
    """The bots that do not start. A bot that had only byes has no match to show this."""
    over = run.status == "finished" and not run.settings.format.is_endless
    return [each.bot for each in entrants if each.problem or (over and each.iam is None)]


def _strengths(stored: StoredRun, so_far: Played, absent: set[str]) -> dict[str, Strength]:
    settings, bots, anchors = stored.run.settings, so_far.bots, []
    if settings.format.is_endless:
        # Rate only the bots that have played. An arena's own bots keep the scale fixed.
        playing = {bot for result in so_far.counted for bot in result.pairing.bots}
        bots = [bot for bot in bots if bot in playing]
        anchors = [bot.key for bot in settings.bots]
    scores = [
        (*result.pairing.bots, *result.games_won, stored.repeats.get(result.pairing.number, 0))
        for result in so_far.counted
    ]
    if stored.run.rules.absent_bots_gain_nothing or settings.format.is_hosted:
        return estimate_strengths(bots, scores, anchors, absent)
    # Release 1.0.0 showed no shares, but its ratings may have been published.
    published = estimate_strengths(bots, scores, anchors)
    if not (absent := absent_bots(so_far.finished, stored.silent)):
        return published
    found = estimate_strengths(bots, scores, anchors, absent)
    return {bot: replace(each, rating=published[bot].rating) for bot, each in found.items()}


def _by_rating(table: Sequence[Standing], strengths: dict[str, Strength]) -> list[Standing]:
    rated = {bot: (1, each.rating.elo) for bot, each in strengths.items() if each.rating}
    rows = ranked((row for row in table if not row.disqualified), lambda r: rated.get(r.bot, (0,)))
    return rows + [row for row in table if row.disqualified]


def _row(stored: StoredRun, entrant: Entrant, standing: Standing, strength: Strength | None) -> Row:
    lengths = stored.lengths.get(entrant.bot) or Lengths()
    return Row(
        standing=standing,
        entrant=entrant,
        figures=stored.figures.get(entrant.bot, Figures()),
        shots_to_sink=mean_shots(lengths.sank, lengths.did_not_sink),
        shots_to_be_sunk=mean_shots(lengths.was_sunk, lengths.was_not_sunk),
        **(asdict(strength) if strength else {}),
    )


def _has_medal(row: Row) -> bool:
    standing = row.standing
    return standing.position <= notes.PODIUM and standing.played > 0 and not standing.absent
