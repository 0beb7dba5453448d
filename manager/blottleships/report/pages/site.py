"""The static site. A manifest remembers each run, so that unchanged runs are not read again."""

import hashlib
import os
from collections import defaultdict
from collections.abc import Collection
from pathlib import Path

import msgspec
from msgspec import Struct
from msgspec.structs import replace

from blottleships.report.pages import addresses, overview
from blottleships.report.pages.folder import MANIFEST, PendingPages, changing_pages
from blottleships.report.pages.overview import Career, Summary
from blottleships.report.pages.rendering import Renderer, assets, look
from blottleships.report.pages.run_pages import EARLIER_RUNS, RunPages
from blottleships.report.pages.run_view import RunView
from blottleships.results.public import PublicRun
from blottleships.store.models import Run
from blottleships.store.runs import all_runs, change_stamps, played
from blottleships.store.sqlite.database import Database


class _Built(Struct, frozen=True, kw_only=True):
    """What a run's pages were made from. It is published, so it must hold no secret."""

    stamp: str
    """The store's change stamp. It also changes for data that no page shows."""
    contents: str
    careers: str
    excluded: list[str]
    pages: int
    summary: Summary


class _Manifest(Struct, frozen=True):
    look: str
    runs: dict[int, _Built]


def write_site(
    database: Database,
    folder: str | os.PathLike[str],
    publish_stderr: bool = False,
    *,
    afresh: Collection[int] = (),
) -> Path:
    """Returns the front page. The runs in `afresh` are written even if they seem unchanged."""
    style = f"{look()}-{publish_stderr}"
    # Lock first and read second, so that the later of two builds has the later results.
    with changing_pages(Path(folder)) as pending, database.snapshot() as snapshot:
        for address, content in assets().items():
            pending.write(address, content)
        old = _earlier_builds(pending, style)
        for run_id in afresh:
            old.pop(run_id, None)
        build = _Build(snapshot, pending, publish_stderr)
        runs = {run.id: build.update(run, old.get(run.id)) for run in all_runs(snapshot)}
        for bot, career in build.careers.items():
            pending.write(
                addresses.career_page(bot), overview.career_page(build.render, bot, career)
            )
        summaries = [built.summary for built in runs.values()]
        for number in range(overview.front_page_count(summaries), 0, -1):
            page = overview.front_page(build.render, summaries, number)
            pending.write(addresses.front_page(number), page)
        pending.write(MANIFEST, msgspec.json.encode(_Manifest(style, runs)))
        for name in pending.names_in("runs"):
            if (found := addresses.RUN_FOLDER.fullmatch(f"runs/{name}")) and int(name) not in runs:
                pending.sweep(found[0])
        pending.sweep("bots")
        pending.sweep("")
    return Path(folder, addresses.FRONT)


def _earlier_builds(pending: PendingPages, style: str) -> dict[int, _Built]:
    try:
        manifest = msgspec.json.decode(pending.read(MANIFEST) or b"", type=_Manifest)
    except (msgspec.DecodeError, UnicodeDecodeError):
        return {}
    return manifest.runs if manifest.look == style else {}


class _Build:
    """Takes runs oldest first, since a bot's page shows its earlier results."""

    def __init__(self, database: Database, pending: PendingPages, publish_stderr: bool) -> None:
        self.careers: dict[str, Career] = defaultdict(list)
        self.render = Renderer()
        self._database = database
        self._pending = pending
        self._publish_stderr = publish_stderr
        self._stamps = change_stamps(database)

    def update(self, run: Run, old: _Built | None) -> _Built:
        if old and len(self._pending.pages_in(addresses.run_folder(run.id))) < old.pages:
            old = None
        source = PublicRun(self._database, run, self._publish_stderr)
        stamp = _digest(self._stamps[run.id], _shown(source.run))
        if (
            old
            and old.careers == self._careers_shown(old.summary)
            and (old.stamp == stamp or old.contents == self._contents(source))
        ):
            built = replace(old, stamp=stamp)
        else:
            built = self._write(source, stamp, old)
        for placing in built.summary.career_placings:
            self.careers[placing.bot].append((built.summary, placing))
        return built

    def _write(self, source: PublicRun, stamp: str, old: _Built | None) -> _Built:
        run, view = source.run, RunView(source.results())
        folder, excluded = addresses.run_folder(run.id), sorted(view.excluded)
        # A ladder only grows and is written often, so the pages of its old games are kept.
        kept = 0
        if (
            old
            and view.is_ladder
            and (old.summary.started, old.excluded) == (run.started, excluded)
        ):
            kept = old.summary.matches if old.summary.matches < view.summary.matches else 0
        pages = kept
        for page, content in RunPages(self.render, source, view, self.careers).every(kept):
            self._pending.write(f"{folder}/{page}", content)
            pages += 1
        if not kept:
            self._pending.sweep(folder)
        return _Built(
            stamp=stamp,
            contents=self._contents(source),
            careers=self._careers_shown(view.summary),
            excluded=excluded,
            pages=pages,
            summary=view.summary,
        )

    def _contents(self, source: PublicRun) -> str:
        return _digest(_shown(source.run), source.entrants(), played(self._database, source.run))

    def _careers_shown(self, summary: Summary) -> str:
        earlier = [
            (run.id, run.name, run.state, run.bots, run.started, placing)
            for own in summary.career_placings
            for run, placing in self.careers.get(own.bot, [])[-EARLIER_RUNS:]
        ]
        return _digest(earlier)


def _shown(run: Run) -> tuple[object, ...]:
    seed = str(run.seed) if run.status == "finished" else None
    words = run.settings.title, run.settings.description, run.settings.anonymous
    return run.name, run.game, run.status, run.started, run.ended, seed, words


def _digest(*values: object) -> str:
    return hashlib.sha256(msgspec.json.encode(values)).hexdigest()[:16]
