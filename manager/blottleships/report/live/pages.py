"""The site's pages, made on request from the database as it is now."""

import copy
import re
from collections.abc import Sequence
from pathlib import Path
from typing import TypeAlias

from blottleships.report.pages import addresses, overview
from blottleships.report.pages.overview import Summary, careers
from blottleships.report.pages.rendering import Renderer
from blottleships.report.pages.replays import BYTES_A_PAGE, replay_of
from blottleships.report.pages.run_pages import RunPages
from blottleships.report.pages.run_view import RunView
from blottleships.report.pages.wording import round_name
from blottleships.results.public import PublicRun
from blottleships.store.errors import NoResults
from blottleships.store.models import Run
from blottleships.store.runs import all_runs, change_stamps
from blottleships.store.sqlite.database import Database, open_database
from blottleships.store.sqlite.locks import is_running

RECENT_MATCHES = 4

_SCREEN = "screen.html"
_VIEWS_KEPT = 4

_Stamp: TypeAlias = tuple[object, Run, bool]
"""The store's stamp, the run, and whether it is being played."""


class LivePages:
    """Its methods block. Only one thread may use it at a time."""

    def __init__(
        self, path: Path, publish_stderr: bool, templates: Sequence[Path] = (), **extra: object
    ) -> None:
        self._path = path
        self._publish_stderr = publish_stderr
        self._render = Renderer(True, templates, **extra)
        self._database: Database | None = None
        self._stamps: dict[int, _Stamp] = {}
        self._summaries: dict[int, tuple[_Stamp, Summary]] = {}
        self._views: dict[int, tuple[_Stamp, RunView]] = {}

    def newer(self) -> "LivePages":
        """An updated copy, or `self` if nothing changed. Another thread may keep using `self`."""
        newer = copy.copy(self)
        newer._summaries, newer._views = self._summaries.copy(), self._views.copy()
        newer.look_again()
        if newer._stamps == self._stamps:
            return self
        for run_id in [each for each in newer._views if each in newer._stamps]:
            newer._view(run_id)
        return newer

    def look_again(self) -> None:
        try:
            self._database = open_database(self._path)
        except NoResults:
            self._database, self._stamps = None, {}
            return
        with self._database.snapshot() as snapshot:
            stamps, runs = change_stamps(snapshot), all_runs(snapshot)
        self._stamps = {
            run.id: (
                stamps[run.id],
                run,
                run.status == "unfinished" and is_running(self._path, run.name),
            )
            for run in runs
        }

    def page(self, address: str) -> bytes | None:
        """None if there is no such page."""
        folder, _, page = address.rpartition("/")
        if found := addresses.RUN_FOLDER.fullmatch(folder):
            run_id = int(found["run"])
            return self._of_run(run_id, page) if run_id in self._stamps else None
        if address == _SCREEN:
            return self._screen(max(self._stamps, default=None), root="")
        if folder == "bots":
            for bot, career in careers(map(self._summary, self._stamps)).items():
                if addresses.career_page(bot) == address:
                    return overview.career_page(self._render, bot, career)
        if found := re.fullmatch(r"index\.html|page-([1-9][0-9]{0,8})\.html", address):
            summaries, number = list(map(self._summary, self._stamps)), int(found[1] or 1)
            if number <= overview.front_page_count(summaries):
                return overview.front_page(self._render, summaries, number)
        return None

    def _of_run(self, run_id: int, page: str) -> bytes | None:
        if page == _SCREEN:
            return self._screen(run_id, root="../../")
        earlier = [each for each in self._stamps if each < run_id and page.startswith("bot-")]
        records = careers(map(self._summary, earlier))
        view = self._view(run_id)
        return RunPages(self._render, self._source(run_id), view, records).one(page)

    def _screen(self, run_id: int | None, root: str) -> bytes:
        if run_id is None or self._database is None:
            return self._render("screen", root=root, view=None, recent=[])
        view, recent = self._view(run_id), []
        for match in self._source(run_id).recent_matches(RECENT_MATCHES):
            pairing = match.record.result.pairing
            # The match's last game that has something to watch, or else its last game.
            games = list(enumerate(match.record.games, 1))
            watchable = [(number, game) for number, game in games if game.shots or game.transcript]
            for number, game in (watchable or games)[-1:]:
                page = (
                    f"{root}{addresses.run_folder(run_id)}/{addresses.match_page(pairing.number)}"
                )
                score = "\N{EN DASH}".join(map(str, match.record.result.games_won))
                title = f"{round_name(pairing)}, game {number}. The match ended {score}."
                recent.append(
                    {
                        "address": f"{page}#game={number}",
                        "title": f"Game {pairing.number}" if view.is_ladder else title,
                        "bots": pairing.bots,
                        "game": replay_of(number, game, BYTES_A_PAGE // RECENT_MATCHES),
                    }
                )
        return self._render("screen", root=root, view=view, recent=recent)

    def _summary(self, run_id: int) -> Summary:
        stamp = self._stamps[run_id]
        if run_id not in self._summaries or self._summaries[run_id][0] != stamp:
            self._summaries[run_id] = stamp, self._view(run_id).summary
        return self._summaries[run_id][1]

    def _source(self, run_id: int) -> PublicRun:
        assert self._database
        return PublicRun(self._database, self._stamps[run_id][1], self._publish_stderr)

    def _view(self, run_id: int) -> RunView:
        stamp, kept = self._stamps[run_id], self._views.get(run_id)
        if kept is None or kept[0] != stamp:
            kept = stamp, RunView(self._source(run_id).results(), stamp[-1])
        others = [each for each in self._views.items() if each[0] != run_id]
        self._views = dict([*others, (run_id, kept)][-_VIEWS_KEPT:])
        return kept[1]
