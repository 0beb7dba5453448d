"""The arena's own pages. A method that takes a `bot` must show only that entrant's data."""

import time
from datetime import UTC, datetime
from functools import lru_cache
from pathlib import Path

from markupsafe import Markup

from blottleships.arena import limits
from blottleships.arena.intake import Intake
from blottleships.arena.ladder import Ladder
from blottleships.arena.messages import Refusal
from blottleships.arena.web.chart import Chart, chart_of
from blottleships.authoring.retry.from_run import game_file
from blottleships.entries.languages import all_languages
from blottleships.model.verdicts import Step
from blottleships.report.feedback.entrant import EntrantFeedback
from blottleships.report.feedback.page import feedback_sections
from blottleships.report.pages.rendering import Renderer
from blottleships.results.privacy import public_names
from blottleships.results.standings import Results, load_results
from blottleships.store.arena.conditions import last_change
from blottleships.store.arena.ladder import Tally, numbers_played_by, past_ratings_of, tallies
from blottleships.store.arena.versions import Version, steps_of, upload_of, versions_of
from blottleships.store.matches import get_game
from blottleships.store.models import Run
from blottleships.store.runs import entrants_of
from blottleships.store.sqlite.database import Database

TEMPLATES = Path(__file__).with_name("templates")
VERSIONS_SHOWN = 100
MATCHES_REVIEWED = 30

_RESULTS_SECONDS = 10
_REVIEWS_KEPT = 32


class Pages:
    """Each method blocks."""

    def __init__(self, database: Database, run: Run, ladder: Ladder, intake: Intake) -> None:
        self._database = database
        self._run = run
        self._ladder = ladder
        self._intake = intake
        languages = [language.name for language in all_languages()]
        values = {"root": "", "arena": run, "limits": limits, "languages": languages}
        self._render = Renderer(True, [TEMPLATES], **values)
        self._render_once = Renderer(False, [TEMPLATES], **values)
        self._results = lru_cache(1)(self._load_results)
        self._review = lru_cache(_REVIEWS_KEPT)(self._make_review)

    def sign_in(self, form_key: str, error: str) -> bytes:
        return self._render_once("sign_in", form_key=form_key, error=error)

    def home(self, bot: str, form_key: str, error: str) -> bytes:
        versions = versions_of(self._database, self._run, bot)
        past = past_ratings_of(self._database, self._run, bot)
        change = last_change(self._database, self._run)
        entrants = {each.bot: each for each in entrants_of(self._database, self._run)}
        jobs = {v.id: job for v in versions if (job := self._intake.jobs.get(v.id))}
        troubles = {v.number: why for v in versions if (why := self._intake.trouble_of(v))}
        # If several versions are waiting, show the one that is being checked.
        checked = (v for v in versions if v.state == "waiting" and v.number not in troubles)
        latest = next(checked, versions[-1]) if versions else None
        older = [version for version in versions[:-VERSIONS_SHOWN] if version.standing]
        return self._render(
            "me",
            bot=bot,
            form_key=form_key,
            error=error,
            entrant=entrants.get(bot),
            public_name=public_names(self._run, list(entrants)).get(bot, bot),
            strength=self._ladder.strengths.get(bot),
            entrant_count=len(self._ladder.standing.keys() - self._ladder.disqualified),
            is_closed=self._intake.is_closed,
            versions=[*older, *versions[-VERSIONS_SHOWN:]][::-1],
            jobs=jobs,
            troubles=troubles,
            can_keep=any(
                v.id in jobs and jobs[v.id].is_awaited for v in versions if not v.standing
            ),
            change=change if versions and change and versions[0].uploaded <= change.time else None,
            ahead=self._intake.ahead_of(latest) if latest else 0,
            latest=latest,
            steps=self.steps(latest) if latest else [],
            tallies=tallies(self._database, self._run, bot),
            no_tally=Tally(),
            ratings={each.version: each.rating for each in past},
            chart=chart_of(past, self._run.ended or datetime.now(UTC)),
        )

    def version(self, bot: str, number: int) -> Version:
        for version in versions_of(self._database, self._run, bot):
            if version.number == number:
                return version
        raise Refusal(404, "You have no version with that number.")

    def steps(self, version: Version) -> list[Step]:
        job = self._intake.jobs.get(version.id) if version.state == "waiting" else None
        # The steps of an attempt that our trouble spoiled would blame the bot.
        return list(job.steps if job and not job.trouble else steps_of(self._database, version))

    def version_page(self, bot: str, number: int) -> bytes:
        """For one thread at a time, because a review takes most of a second."""
        version = self.version(bot, number)
        numbers = tuple(numbers_played_by(self._database, version.id, MATCHES_REVIEWED))
        return self._render_once(
            "version",
            version=version,
            jobs=dict(self._intake.jobs),
            trouble=self._intake.trouble_of(version),
            steps=self.steps(version),
            matches=len(numbers),
            review=self._review(bot, numbers) if numbers else None,
        )

    def upload(self, bot: str, number: int) -> tuple[str, bytes]:
        version = self.version(bot, number)
        if (content := upload_of(self._database, version)) is None:
            raise Refusal(404, "The files of that version were deleted to save space.")
        return version.file_name, content

    def game_file(self, bot: str, game_id: int) -> bytes:
        # In another run, the same name may be somebody else's.
        game = get_game(self._database, game_id)
        if game is None or game.run_id != self._run.id or bot not in game.pairing.bots:
            raise Refusal(404, "Your bot did not play a game with that number.")
        return game_file(self._database, game_id, bot).encode()

    def public_chart(self, run_id: int, seeding: int) -> Chart | None:
        """Anybody may see it, because it has no names."""
        entrants = entrants_of(self._database, self._run) if run_id == self._run.id else ()
        bots = [entrant.bot for entrant in entrants if entrant.seeding == seeding]
        past = past_ratings_of(self._database, self._run, bots[0]) if bots else []
        return chart_of(past, self._run.ended or datetime.now(UTC))

    def _load_results(self, _period: int, _entrants: int) -> Results:
        """The arguments are only the cache's key."""
        return load_results(self._database, self._run)

    def _make_review(self, bot: str, numbers: tuple[int, ...]) -> Markup:
        period = int(time.monotonic() / _RESULTS_SECONDS)
        results, link = self._results(period, len(self._ladder.standing)), "game-{}.json".format
        return feedback_sections(EntrantFeedback(self._database, results, bot, numbers), link)
