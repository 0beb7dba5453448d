"""Playing a stored run: greeting its bots, playing its matches, and telling their positions."""

import itertools
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import suppress

import trio

from blottleships.entries.errors import HeldUp
from blottleships.errors import ManagerTrouble
from blottleships.formats import due, format_of
from blottleships.model.records import MatchRecord, MatchResult, Pairing
from blottleships.results.standings import positions_of
from blottleships.store.matches import add_match, match_results, mishandled_opponent
from blottleships.store.models import Run
from blottleships.store.runs import entrants_of, finish_run, introduce
from blottleships.store.sqlite.database import Database
from blottleships.store.sqlite.threads import write_in_thread
from blottleships.system.waiting import noting_slowness
from blottleships.text import listed
from blottleships.tournament.dispatcher import Dispatcher, Pace, dispatching
from blottleships.tournament.entrants import Entrants
from blottleships.tournament.kept_matches import KeptMatches
from blottleships.tournament.match_orders import Openers, needs_sharing
from blottleships.tournament.observer import Observer

_TICK = 0.25
_REORDERED_FOR_EACH_PLACE = 32
_MOST_REORDERED = 512


class Coordinator:
    def __init__(
        self, database: Database, run: Run, entrants: Entrants, observer: Observer
    ) -> None:
        assert run.seed is not None
        self._database = database
        self._run = run
        self._entrants = entrants
        self._observer = observer
        self._schedule = run.settings.schedule
        self._keys = [entrant.bot for entrant in entrants_of(database, run)]
        self._finished = match_results(database, run)
        self._unstored: deque[tuple[MatchRecord, trio.Event]] = deque()
        self._pace = Pace()
        self._openers = Openers(run.seed, self._schedule, self._keys)
        self._openers.include(self._finished)
        for bot in mishandled_opponent(database, run):
            entrants.withhold_opponent(bot)
        self._earlier = KeptMatches(database, run, observer.note)
        self._expected = format_of(self._schedule, self._keys).match_count
        observer.began(run, len(self._finished), self._expected)

    @property
    def matches_left(self) -> int:
        return max(0, self._expected - len(self._finished))

    async def greet_all(self) -> None:
        awaited = dict.fromkeys(self._keys)
        causes: dict[str, str] = {}

        async def check(bot: str) -> None:
            try:
                greeting = await self._entrants.greet(bot)
            except HeldUp as held_up:
                causes.update(held_up.causes)
                return
            finally:
                del awaited[bot]
            if greeting.introduction:
                said = {bot: greeting.introduction}
                await write_in_thread(introduce, self._database, self._run, said)
            if greeting.fault:
                self._observer.cannot_start(self._entrants.bots[bot], greeting.fault)

        def why() -> str:
            allowed = f"Each bot has {self._run.settings.match_settings.start_time:g} s to start."
            return f"{allowed} Waiting for {listed(list(awaited))}."

        with noting_slowness(self._observer.note, why):
            async with trio.open_nursery() as nursery:
                for bot in self._keys:
                    nursery.start_soon(check, bot)
        if causes:
            raise HeldUp({bot: causes[bot] for bot in self._keys if bot in causes})

    async def play(self) -> None:
        async with trio.open_nursery() as nursery:
            nursery.start_soon(self._report_games)
            async with dispatching(self._entrants, self._store) as dispatcher:
                while await self._start_what_is_due(dispatcher):
                    pass
            nursery.cancel_scope.cancel()
        await write_in_thread(finish_run, self._database, self._run)

    async def tell_positions(self) -> None:
        entrants = entrants_of(self._database, self._run)
        introduced = [entrant.bot for entrant in entrants if entrant.iam is not None]
        with noting_slowness(self._observer.note, "Telling the bots their positions."):
            positions = positions_of(self._database, self._run)
            async with trio.open_nursery() as nursery:
                for bot in introduced:
                    nursery.start_soon(self._tell_position, bot, positions[bot])

    async def _tell_position(self, bot: str, position: int) -> None:
        # All the matches are stored, so no trouble here should hold up the results.
        with suppress(ManagerTrouble):
            await self._entrants.greet(bot, position)

    async def _report_games(self) -> None:
        while True:
            self._observer.playing(self._entrants.games_in_play)
            await trio.sleep(_TICK)

    async def _start_what_is_due(self, dispatcher: Dispatcher) -> bool:
        """Returns True when more matches may be due, and False when the run is over."""
        known, begun = self._finished[:], set(dispatcher.unfinished)
        if self._run.updates and (kept := await write_in_thread(self._earlier.keep, known)):
            known += kept
            self._finished += kept
            self._openers.include(kept)
            self._observer.kept(len(kept))
        # In a thread, because pairing a large Swiss round takes seconds.
        pairings = await trio.to_thread.run_sync(self._due, known, begun, abandon_on_cancel=True)
        if pairings is None and not begun:
            return False
        rolling = self._run.settings.format.stops_when_sure
        games = self._run.settings.match_settings.games
        fair = self._run.rules.shares_first_shot and needs_sharing(self._schedule, games)
        matches = ((each, self._openers.choose(each) if fair else None) for each in pairings or ())
        places = self._entrants.capacity
        in_order = rolling or self._entrants.persistent_bots or places == 1
        last = 0 if in_order else min(_MOST_REORDERED, _REORDERED_FOR_EACH_PLACE * places)
        for pairing, opener in self._pace.slowest_first(matches, last):
            await dispatcher.start(pairing, opener)
        await dispatcher.wait_until(
            lambda: not dispatcher.unfinished or (rolling and len(self._finished) > len(known))
        )
        return True

    def _due(self, known: Sequence[MatchResult], begun: set[int]) -> Iterator[Pairing] | None:
        pairings = due(self._schedule, self._keys, known, self._run.rules)
        pairings = (pairing for pairing in pairings if pairing.number not in begun)
        first = next(pairings, None)
        return itertools.chain([first], pairings) if first else None

    async def _store(self, record: MatchRecord) -> None:
        """One task stores all the matches that are waiting, even if the run is stopping."""
        self._pace.add(record)
        self._unstored.append((record, stored := trio.Event()))
        if len(self._unstored) > 1:
            await stored.wait()
            return
        while self._unstored:
            records = deque(record for record, _ in self._unstored)
            count = len(records)
            try:
                await write_in_thread(self._add_matches, records)
            finally:
                for _ in range(count - len(records)):
                    record, stored = self._unstored.popleft()
                    self._finished.append(record.result)
                    stored.set()
                    self._observer.stored(record)

    def _add_matches(self, records: deque[MatchRecord]) -> None:
        while records:
            add_match(self._database, self._run, records[0])
            records.popleft()
