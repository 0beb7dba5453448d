"""Random mixtures of events, against a real ladder with real bots, builds and a package index.

The test controls the clock. It also holds each check and each match just before it begins, until a
step lets it go. So the other steps happen in the middle of checks and matches.

Each seed gives one history. To try other histories:

    ARENA_SEEDS="$(seq 20)" pytest tests/arena/test_healing.py -k mixture
"""

import itertools
import os
import shutil
import subprocess
import sys
import threading
import time
from collections import defaultdict
from contextlib import AsyncExitStack, aclosing, suppress
from datetime import UTC, datetime
from pathlib import Path
from queue import SimpleQueue

import pytest
import trio
import trio.testing
from hypothesis import Phase, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    rule,
    run_state_machine_as_test,
)

from blottleships.arena import intake, matchmaking, service
from blottleships.arena.checks import Checkers
from blottleships.arena.preparer import Built, Preparer
from blottleships.arena.retries import LONGEST_PAUSE
from blottleships.entries.discover.folder import load_arena
from blottleships.entries.errors import FilesLost
from blottleships.errors import BlottleshipsError
from blottleships.players.launcher import Launcher
from blottleships.store.arena import versions
from blottleships.store.arena.ladder import counting_results
from blottleships.store.matches import stderr_of, stream_matches
from blottleships.store.runs import find_run, played
from blottleships.store.sqlite.database import Database, open_database
from blottleships.tournament.entrants import Entrants
from blottleships.tournament.workers import open_workers
from tests.support.arena import QUICK_BOT
from tests.support.downloads import zipped
from tests.support.package_index import package_index

SETTINGS = """
build_time = "10h"
libraries = {libraries}
[bots.house]
command = "{engine}"
[tournaments.term]
format = "arena"
deadline = 2100-01-01T00:00:00Z
move_time = "1m"
start_time = "10m"
games = {games}
"""
# If its files are missing or damaged, a plain bot complains and plays on. The others crash.
KINDS = {
    "plain": {"needs": "(grep -q whole book || echo damaged >&2)"},
    "built": {"needs": "grep -q whole made", "build": "cp book made"},
    "library": {
        "needs": 'python3 -c "import sonar" >/dev/null',
        "requirements": "sonar",
    },
    "broken": {"needs": "true", "build": "false"},
    "endless build": {"needs": "true", "build": "sleep 600"},
    "endless check": {"needs": "sleep 600"},
}
SEEDS = [int(word) for word in os.environ.get("ARENA_SEEDS", "324").split()]
ENTRANTS = ["ada", "bob"]
UPLOADS = [["plain"], ["built"], ["library"], ["broken"], ["plain", "broken"], ["library", "built"]]
# The methods of `Term`, with the choices for each argument.
EVENTS = [
    ("let_the_latest_check_or_match_begin",),
    ("upload", ENTRANTS, UPLOADS),
    ("upload", ENTRANTS, UPLOADS),
    ("go_back", ENTRANTS, range(3)),
    ("finish_what_can_be_finished",),
    ("tidy",),
    ("restart", [None, "games", "libraries"], [False, True]),
    ("delete", [".blottleships*", "*/builds", "*/libraries", "*/snapshots"]),
    ("overwrite_files",),
    ("index_fails_or_returns", ["dropping", 503]),
]


class Machinery:
    """What all examples share: Trio in a thread, its clock, the helper processes and the index."""

    def __init__(self, folder, monkeypatch, index):
        self.folder, self.index = folder, index
        self.clock = trio.testing.MockClock()
        self.held, self.losses, self.tidyings, self.year = {}, 0, 0, 2099
        self.engine = folder / "engine/engine"
        self.engine.parent.mkdir()
        subprocess.run(["cc", "-xc", "-", "-o", self.engine], input=QUICK_BOT, check=True)
        index.add("sonar", "1.0")
        self._patch(monkeypatch)
        started = SimpleQueue()
        self.thread = threading.Thread(
            target=trio.run, args=(self._main, started), kwargs={"clock": self.clock}
        )
        self.thread.start()
        self._token = started.get(timeout=60)

    def _patch(self, monkeypatch):
        def held(really):
            async def when_let_go(*arguments):
                self.held[gate := trio.Event()] = arguments
                try:
                    await gate.wait()
                finally:
                    del self.held[gate]
                return await really(*arguments)

            return when_let_go

        def count_loss(error, really=FilesLost.__init__):
            self.losses += 1
            really(error)

        def count_tidying(*arguments, really=service.drop_old_versions):
            try:
                really(*arguments)
            finally:
                self.tidyings += 1

        class Calendar(datetime):
            now = staticmethod(lambda _: datetime(self.year, 6, 1, tzinfo=UTC))

        monkeypatch.setattr(Preparer, "check", held(Preparer.check))
        monkeypatch.setattr(Entrants, "play", held(Entrants.play))
        monkeypatch.setattr(FilesLost, "__init__", count_loss)
        monkeypatch.setattr(service, "drop_old_versions", count_tidying)
        monkeypatch.setattr(intake, "datetime", Calendar)
        monkeypatch.setattr(matchmaking, "MOST_GAMES", 1)
        monkeypatch.setattr(matchmaking, "NEW_MATCHES", 2)

    async def _main(self, started):
        async with AsyncExitStack() as stack:
            enter = stack.enter_async_context
            self.workers = await enter(open_workers(2, pin=False))
            self.launcher = await enter(Launcher())
            self.checkers = await enter(aclosing(Checkers(2, pin=False)))
            self.nursery = await enter(trio.open_nursery())
            started.put(trio.lowlevel.current_trio_token())
            await trio.sleep_forever()

    def call(self, function, *arguments):
        return trio.from_thread.run_sync(function, *arguments, trio_token=self._token)

    def run(self, function, *arguments):
        return trio.from_thread.run(function, *arguments, trio_token=self._token)

    def until(self, condition, what, tick=0.002, let_go=False):
        """By default the clock only creeps, so a pause of several seconds never ends."""
        give_up = time.monotonic() + 240
        while not self.call(condition):
            assert time.monotonic() < give_up, f"it never happened: {what()}"
            self.call(self.clock.jump, tick)
            if let_go:
                self.call(lambda: [gate.set() for gate in self.held])
            time.sleep(0.01)

    def close(self):
        self.call(setattr, self.clock, "rate", 1)
        self.call(self.nursery.cancel_scope.cancel)
        self.thread.join()


class Term(RuleBasedStateMachine):
    numbers = itertools.count()

    def __init__(self, machinery):
        super().__init__()
        self.m = machinery
        self.m.index.state, self.m.losses, self.m.year = "up", 0, 2099
        self.folder = machinery.folder / str(next(self.numbers))
        self.folder.mkdir()
        self.database = open_database(self.folder / "blottleships.db", create=True)
        self.keys = {"libraries": "true", "games": 1}
        self.uploads = {}
        """By each acknowledged version's entrant and number: its kind and its content."""
        self.choices = defaultdict(list)
        self.said, self.match_count, self.was_damaged = [], 0, False
        self.start()

    def start(self):
        async def serve(task_status):
            m, run = self.m, self.run
            entrants = Entrants([], arena.match_settings, run.seed, m.workers, m.launcher, None)
            parts = self.database, run, top, entrants, m.checkers, None, self.said.append
            with trio.CancelScope() as self.scope:
                async with service.running_ladder(*parts) as started:
                    task_status.started(started)
                    await trio.sleep_forever()
            self.is_running = False

        file = self.folder / "tournaments.toml"
        file.write_text(SETTINGS.format(engine=self.m.engine, **self.keys))
        top, arena = load_arena(str(file), None)
        self.run = service.starting_run(self.database, top, arena, self.said.append)
        self.is_running = True
        self.ladder, self.intake = self.m.run(self.m.nursery.start, serve)

    def stop(self):
        self.m.call(self.scope.cancel)
        self.m.until(lambda: not self.is_running, self.account, tick=0.02)

    def teardown(self):
        try:
            if sys.exception() is None:
                self.end_of_term()
        finally:
            self.stop()
            self.database.close()

    def account(self):
        return self.said, list(self.intake.jobs.values())

    def stored(self, bot):
        return versions.versions_of(self.database, self.run, bot)

    def passes(self, bot, number):
        kind = self.uploads[bot, number][0]
        return kind != "broken" and (kind != "library" or self.keys["libraries"] == "true")

    def needs_index(self, bot, number):
        return self.uploads[bot, number][0] == "library" and self.m.index.state != "up"

    @initialize(kind=st.sampled_from(["plain", "built", "library"]))
    def first_upload(self, kind):
        self.upload("ada", [kind])
        self.finish_what_can_be_finished()

    # One rule. With several, Hypothesis would leave many of them out of each example.
    @rule(event=st.one_of(st.tuples(st.just(n), *map(st.sampled_from, a)) for n, *a in EVENTS))
    def happen(self, event):
        getattr(self, event[0])(*event[1:])

    def upload(self, bot, kinds):
        for kind in kinds:
            if sum(v.state == "waiting" and not v.trouble for v in self.stored(bot)) >= 3:
                self.finish_what_can_be_finished()
            about = KINDS[kind]
            files = {
                # `lifetime` earns a note, which shows that the build is over.
                "bot.toml": 'command = "sh run"\nlifetime = "tournament"\n'
                + (f'build = "{about["build"]}"' if "build" in about else ""),
                "run": f"{about['needs']} && exec ./engine",
                "book": f"whole {next(self.numbers)}",
                "engine": self.m.engine.read_bytes(),
                "strategy.py": "",
                "requirements.txt": about.get("requirements", ""),
            }
            content = zipped(files)
            number = self.m.run(self.intake.upload, bot, "bot.zip", content).number
            self.uploads[bot, number] = kind, content
            self.choices[bot].append(number)
            if kind != "endless build":
                self.wait_for_build(bot, number)

    def wait_for_build(self, bot, number):
        def is_built():
            version = self.stored(bot)[number - 1]
            job = self.intake.jobs.get(version.id)
            return version.state != "waiting" or (job and (job.steps or job.trouble))

        self.m.until(is_built, self.account)

    def go_back(self, bot, place):
        if accepted := [version for version in self.stored(bot) if version.state == "accepted"]:
            version = accepted[place % len(accepted)]
            self.m.run(self.intake.go_back_to, version)
            self.choices[bot].append(version.number)

    def let_the_latest_check_or_match_begin(self):
        self.m.call(lambda: [gate.set() for gate in [*self.m.held][-1:]])

    def tidy(self):
        """Just when versions have been built and have no verdict yet, which is the worst time."""

        def is_built():
            return all(job.steps or job.trouble for job in self.intake.jobs.values())

        def has_tidied():
            return self.m.tidyings > before

        self.m.until(is_built, self.account, tick=0.02)
        before = self.m.tidyings
        self.m.until(has_tidied, self.account, tick=service.TIDY_SECONDS / 3)

    def restart(self, change, deleting):
        self.stop()
        if change:
            self.keys[change] = {1: 3, 3: 1, "true": "false", "false": "true"}[self.keys[change]]
        if deleting:
            shutil.rmtree(self.folder / ".blottleships", ignore_errors=True)
        self.was_damaged, self.m.losses = False, 0
        self.start()

    def delete(self, pattern):
        self.was_damaged = True
        for path in self.folder.glob(pattern):
            # All at once, so that each run of the test is much the same.
            path.rename(self.m.folder / f"deleted {next(self.numbers)}")

    def overwrite_files(self):
        self.was_damaged = True
        for mark in self.folder.glob(".blottleships/*/*.done"):
            # If tidying removes the folder just now, that is no matter.
            for folder, _, names in os.walk(mark.with_suffix("")):
                for file in (
                    Path(folder, name) for name in {"book", "made", "sonar.py"} & {*names}
                ):
                    with suppress(FileNotFoundError):
                        file.write_bytes(file.read_bytes().upper())

    def index_fails_or_returns(self, state):
        self.m.index.state = state if self.m.index.state == "up" else "up"

    def expected(self, bot):
        """Its last choice that passes. Before that come those that may be waiting for the index."""
        possible = []
        for number in reversed(self.choices[bot]):
            if self.passes(bot, number):
                possible.append(number)
                if not self.needs_index(bot, number):
                    return possible
        return [*possible, None]

    def finish_what_can_be_finished(self):
        """All that does not need the index gets its verdict, plays, and has results that count."""

        def is_done():
            jobs = [job for job in self.intake.jobs.values() if job.bot != "house"]
            if not all(j.trouble and self.needs_index(j.bot, j.source.number) for j in jobs):
                return False
            rated = {b for r in counting_results(self.database, self.run) for b in r.pairing.bots}
            for bot in self.choices:
                own = self.stored(bot)
                if any(v.state == "waiting" and v.id not in self.intake.jobs for v in own):
                    return False
                standing = next((version for version in own if version.standing), None)
                if standing and standing.id in self.intake.jobs:
                    continue
                if standing and (standing.is_outdated or bot not in rated):
                    return False
                is_right = (standing and standing.number) in self.expected(bot)
                if not (is_right or any(job.bot == bot and job.is_awaited for job in jobs)):
                    return False
            return True

        def is_done_after_pauses():
            jobs = self.intake.jobs.values()
            if any(job.failures > 1 for job in jobs) and self.m.index.state == "up":
                self.m.clock.jump(1)
            return is_done()

        tick = 0.1 if self.was_damaged else 0.002
        self.m.until(is_done_after_pauses, self.account, tick, let_go=True)

    def end_of_term(self):
        """The deadline passes, perhaps while versions wait. Then the index returns."""
        self.m.year = 2100
        if self.m.index.state != "up":
            self.finish_what_can_be_finished()
            for _ in range(20):
                self.m.call(lambda: [self.m.clock.jump(1), *(gate.set() for gate in self.m.held)])
                time.sleep(0.05)
            self.it_finishes_only_with_the_last_good_choice_of_each_entrant()
        self.m.index.state = "up"
        self.m.call(self.m.clock.jump, LONGEST_PAUSE)
        self.finish_what_can_be_finished()
        self.m.until(self.is_finished, self.account, tick=0.2, let_go=True)
        self.our_trouble_refuses_nobody()
        self.each_accepted_version_can_play()
        self.no_match_is_spoiled_or_deleted()
        self.it_finishes_only_with_the_last_good_choice_of_each_entrant()

    def is_finished(self):
        return find_run(self.database, self.run.id).status == "finished"

    @invariant()
    def no_acknowledged_upload_is_lost(self):
        for (bot, number), (_, content) in self.uploads.items():
            assert versions.upload_of(self.database, self.stored(bot)[number - 1]) == content

    @invariant()
    def our_trouble_refuses_nobody(self):
        for version in (v for bot in self.choices for v in self.stored(bot) if not v.needs_check):
            steps = versions.steps_of(self.database, version)
            assert (version.state == "accepted") == self.passes(version.bot, version.number), steps

    @invariant()
    def each_accepted_version_can_play(self):
        """It is ready or on its way, and only this test has ever harmed its files."""

        def is_ready_or_coming():
            for version in (v for bot in self.choices for v in self.stored(bot) if v.standing):
                ready = self.ladder.ready_version(version.bot)
                if not (version.id in self.intake.jobs or (ready and ready.id == version.id)):
                    return False
            return True

        self.m.until(is_ready_or_coming, self.account)
        if not self.was_damaged:
            self.m.run(self.ladder.look_for_damage)
            held = self.m.call(lambda: [each for call in self.m.held.values() for each in call])
            assert not any(each.hold.changed() for each in held if isinstance(each, Built))
            assert not self.m.losses, self.account()

    @invariant()
    def no_match_is_spoiled_or_deleted(self):
        matches = list(stream_matches(self.database, self.run))
        assert not [game.faults for match in matches for _, game in match.games() if game.faults]
        assert not [bot for bot in self.choices if stderr_of(self.database, self.run, bot)]
        assert len(matches) >= self.match_count
        self.match_count = len(matches)

    @invariant()
    def only_matches_with_the_present_settings_count(self):
        for result in counting_results(self.database, self.run):
            assert sum(result.games_won) == self.keys["games"]

    @invariant()
    def it_finishes_only_with_the_last_good_choice_of_each_entrant(self):
        for bot in self.choices if self.is_finished() else ():
            standing = [v.number for v in self.stored(bot) if v.standing and not v.is_outdated]
            good = [number for number in self.choices[bot] if self.passes(bot, number)]
            assert standing == good[-1:]


@pytest.fixture
def machinery(tmp_path, monkeypatch):
    with package_index(monkeypatch) as index:
        machinery = Machinery(tmp_path, monkeypatch, index)
        yield machinery
        machinery.close()


@pytest.mark.timeout(1200)
@pytest.mark.parametrize("number", SEEDS)
def test_any_mixture_of_events_leaves_every_accepted_version_playing(machinery, number):
    # Hypothesis begins with the simplest history, so the mixture is the second example.
    options = settings(max_examples=2, stateful_step_count=50, phases=[Phase.generate])
    run_state_machine_as_test(seed(number)(lambda: Term(machinery)), settings=options)


@pytest.fixture
def term(machinery):
    term = Term(machinery)
    yield term
    term.stop()
    term.database.close()


@pytest.mark.parametrize("kind", ["endless build", "endless check"])
def test_what_never_ends_holds_up_no_other_version(term, kind):
    for bot in (slow := ["cy", "dee", "ada"]):
        term.upload(bot, [kind])
    term.m.until(lambda: not term.m.held, term.account, let_go=True)
    term.m.run(term.intake.upload, "ada", "bot.c", QUICK_BOT)
    term.m.until(lambda: counting_results(term.database, term.run), term.account, 0.05, True)
    assert [term.stored(bot)[0].state for bot in slow] == ["waiting"] * 3


def test_a_full_disk_delays_a_match_and_an_upload_and_loses_neither(term, monkeypatch):
    def full(*_):
        refused.append(True)
        raise BlottleshipsError("the disk is full")

    refused = []
    term.first_upload("plain")
    term.upload("bob", ["plain"])
    term.m.until(lambda: term.ladder.ready_version("bob"), term.account, let_go=True)
    with monkeypatch.context() as patch:
        patch.setattr(Database, "writing", full)
        term.m.until(lambda: "store a match" in str(term.said), term.account, let_go=True)
        before, _ = played(term.database, term.run)
        refused.clear()
        term.m.call(term.m.nursery.start_soon, term.intake.upload, "cy", "bot.c", QUICK_BOT)
        term.m.until(lambda: refused, term.account)
    term.m.until(lambda: term.stored("cy"), term.account, tick=0.1)
    # No new match is let go, so this is the one that could not be stored.
    term.m.until(lambda: played(term.database, term.run)[0] > before, term.account, tick=0.1)
