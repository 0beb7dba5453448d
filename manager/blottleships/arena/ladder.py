"""Playing the matches that the matchmaker chooses, and rating the versions."""

from collections.abc import Callable, Iterable, Sequence
from functools import cache, partial
from typing import TYPE_CHECKING, NamedTuple, NoReturn

import trio

from blottleships.arena.matchmaking import Matchmaker
from blottleships.arena.preparer import Built
from blottleships.arena.retries import until_done
from blottleships.entries.errors import FilesLost
from blottleships.entries.seals import stamp_of
from blottleships.errors import ManagerTrouble
from blottleships.formats.league_table import absent_bots
from blottleships.model.records import MatchRecord, MatchResult, Pairing
from blottleships.stats.estimates import Strength, estimate_strengths
from blottleships.store.arena.ladder import (
    add_arena_match,
    counting_results,
    last_number,
    note_ratings,
)
from blottleships.store.arena.versions import Version, standing_versions
from blottleships.store.models import Run
from blottleships.store.runs import entrants_of
from blottleships.store.sqlite.database import Database
from blottleships.store.sqlite.threads import write_in_thread
from blottleships.tournament.entrants import Entrants

if TYPE_CHECKING:
    from blottleships.tournament.cluster.coordinator_side import Cluster

_SHORTEST_REST = 0.5
_REST_FOR_WORK = 10


class _Ready(NamedTuple):
    version: Version
    built: Built


class Setback(NamedTuple):
    """Trouble of ours that stopped a version that was ready."""

    error: Exception
    failures: int
    """How often this has happened since the bot's last finished match."""


class Ladder:
    """A standing version plays only while it is ready. After trouble, it is made ready again."""

    def __init__(
        self,
        database: Database,
        run: Run,
        entrants: Entrants,
        cluster: "Cluster | None",
        warn: Callable[[str], None],
    ) -> None:
        self.standing = {version.bot: version for version in standing_versions(database, run)}
        self.disqualified: dict[str, str] = {}
        self.strengths: dict[str, Strength] = {}
        self.setbacks: dict[str, Setback] = {}
        self.on_setback: Callable[[str], None] = lambda _: None
        self._database = database
        self._run = run
        self._entrants = entrants
        self._cluster = cluster
        self._warn = warn
        anchors = (bot.key for bot in run.settings.bots)
        self._matchmaker = Matchmaker(anchors, run.settings.match_settings.games)
        self._number = last_number(database, run)
        self._ready: dict[str, _Ready] = {}
        self._greeted: dict[str, _Ready] = {}
        self._running = 0
        self._unrated: set[str] = set()
        self._changed = trio.Event()
        # A match that is stored while a version enters must be counted once.
        self._counting = trio.Lock()

    @property
    def is_settled(self) -> bool:
        busy = self._matchmaker.playing or self._unrated
        present = all(key in self._ready for key in self._matchmaker.bots)
        return self._matchmaker.is_settled and present and not busy

    def ready_version(self, key: str) -> Version | None:
        return ready.version if (ready := self._ready.get(key)) else None

    async def enter(self, version: Version, built: Built) -> None:
        """From now on, it plays instead of its bot's previous version."""
        key = version.bot
        async with self._counting:
            if not self._stands(version):
                results = await self._results_of([key])
                self.standing[key] = version
                self.setbacks.pop(key, None)
                self._count_in(results)
            self._ready[key] = _Ready(version, built)
        self._changed.set()

    async def leave(self, version: Version) -> None:
        """If it is standing, its bot is left with no version."""
        async with self._counting:
            if self._stands(version):
                for by_key in (self.standing, self._ready, self.strengths, self.setbacks):
                    by_key.pop(version.bot, None)
                self._matchmaker.leave(version.bot)
                self._unrated.update(self._matchmaker.bots)

    async def run(self) -> NoReturn:
        busy = self._matchmaker.playing
        # Without ratings, even a settled ladder would seem to need more matches.
        await until_done("update the ratings", self._update_ratings, self._warn)
        async with trio.open_nursery() as nursery:
            nursery.start_soon(self._keep_rating)
            while True:
                self._changed = trio.Event()
                for key, ready in self._ready.items():
                    if self._greeted.get(key) is not ready and key not in busy:
                        busy.add(key)
                        nursery.start_soon(self._greet, ready)
                self._matchmaker.absent = self.standing.keys() - self._ready
                has_room = self._running < self._entrants.capacity
                if has_room and (bots := self._matchmaker.next_match(trio.current_time())):
                    self._number += 1
                    self._running += 1
                    busy.update(bots)
                    pairing = Pairing(number=self._number, round=1, bots=bots)
                    nursery.start_soon(self._play, pairing, [self._ready[key] for key in bots])
                    await trio.lowlevel.checkpoint()
                else:
                    await self._changed.wait()
        raise AssertionError

    async def look_for_damage(self) -> None:
        """So that files are made again even while no match needs them."""
        await self._are_whole(list(self._ready.values()))
        for key in self.setbacks.keys() & self._ready:
            if isinstance(self.setbacks[key].error, FilesLost):
                del self.setbacks[key]

    def _stands(self, version: Version) -> bool:
        return version.bot in self.standing and self.standing[version.bot].id == version.id

    async def _greet(self, ready: _Ready) -> None:
        bot, spec, _ = ready.built
        try:
            if self._cluster:
                await self._cluster.add(bot, spec)
            await self._entrants.enter(spec)
            self._greeted[spec.key] = ready
        except Exception as error:
            if await self._are_whole([ready]):
                self._set_back(ready, error)
        self._free([spec.key])

    async def _play(self, pairing: Pairing, sides: Sequence[_Ready]) -> None:
        """A match that our trouble may have changed is thrown away."""
        record = None
        try:
            record = await self._entrants.play(pairing)
        except Exception as error:
            if await self._are_whole(sides):
                # We cannot tell which bot it was, unless one of them has had trouble before.
                suspects = [each for each in sides if each.version.bot in self.setbacks]
                for ready in suspects or sides:
                    self._set_back(ready, error)
        self._running -= 1
        self._changed.set()
        if record and await self._are_whole(sides):
            await until_done("store a match", partial(self._keep, record, sides), self._warn)
        self._free(pairing.bots)

    async def _are_whole(self, versions: Sequence[_Ready]) -> bool:
        whole, stamp_once = True, cache(stamp_of)
        for ready in versions:
            try:
                await ready.built.require_whole(stamp_once)
            except (ManagerTrouble, OSError) as error:
                self._set_back(ready, error)
                whole = False
        return whole

    def _set_back(self, ready: _Ready, error: Exception) -> None:
        if self._ready.get(key := ready.version.bot) is ready:
            del self._ready[key]
            earlier = self.setbacks[key].failures if key in self.setbacks else 0
            self.setbacks[key] = Setback(error, earlier + 1)
            self.on_setback(key)

    async def _keep(self, record: MatchRecord, sides: Sequence[_Ready]) -> None:
        one, other = (ready.version for ready in sides)
        async with self._counting:
            ids = one.id, other.id
            await write_in_thread(add_arena_match, self._database, self._run, record, ids)
            for side, version in enumerate((one, other)):
                thinking = sum(game.thinking[side] for game in record.games)
                self._matchmaker.charge(version.bot, thinking, trio.current_time())
                self.setbacks.pop(version.bot, None)
            if self._stands(one) and self._stands(other):
                self._matchmaker.count(record.result)
                self._unrated.update(record.result.pairing.bots)

    def _free(self, bots: Iterable[str]) -> None:
        self._matchmaker.playing.difference_update(bots)
        self._changed.set()

    async def _results_of(self, keys: Sequence[str]) -> dict[str, list[MatchResult]]:
        only = keys[0] if len(keys) == 1 else None
        results = await trio.to_thread.run_sync(counting_results, self._database, self._run, only)
        own: dict[str, list[MatchResult]] = {key: [] for key in keys}
        for result in results:
            for key in own.keys() & result.pairing.bots:
                own[key].append(result)
        return own

    def _count_in(self, results: dict[str, list[MatchResult]]) -> None:
        for key, own in results.items():
            self.strengths.pop(key, None)
            if key not in self.disqualified:
                self._matchmaker.enter(key, own)
                self._unrated.add(key)

    async def follow_disqualifications(self) -> None:
        """`disqualify` runs in another process, so we must look in the database."""
        entrants = await trio.to_thread.run_sync(entrants_of, self._database, self._run)
        self.disqualified = {each.bot: each.disqualified for each in entrants if each.disqualified}
        async with self._counting:
            counted = set(self._matchmaker.bots)
            for key in counted & self.disqualified.keys():
                self._matchmaker.leave(key)
                self._unrated.update(self._matchmaker.bots)
            left_out = counted | self.disqualified.keys()
            if missing := [key for key in self.standing if key not in left_out]:
                self._count_in(await self._results_of(missing))
                self._unrated.update(self._matchmaker.bots)

    async def _keep_rating(self) -> NoReturn:
        while True:
            took = await until_done("update the ratings", self._update_ratings, self._warn)
            await trio.sleep(_SHORTEST_REST + _REST_FOR_WORK * took)

    async def _update_ratings(self) -> float:
        """Returns how long the calculation took."""
        began = trio.current_time()
        await self.follow_disqualifications()
        if not self._unrated:
            return trio.current_time() - began
        matchmaker, unrated = self._matchmaker, set(self._unrated)
        versions = {key: self.standing[key] for key in matchmaker.bots}
        played = {key: matchmaker.matches_of(key) for key in unrated & versions.keys()}
        scores = [(*each.pairing.bots, *each.games_won, 0) for each in matchmaker.results()]
        absent = absent_bots(matchmaker.results())
        self._unrated.clear()
        found = await trio.to_thread.run_sync(
            estimate_strengths, list(versions), scores, matchmaker.anchors
        )
        # Walkovers tell the matchmaker whom to avoid, but are in no figure that is shown.
        matchmaker.rate({key: each for key, each in found.items() if self._stands(versions[key])})
        if absent:
            found = await trio.to_thread.run_sync(
                estimate_strengths, list(versions), scores, matchmaker.anchors, absent
            )
        self.strengths = {key: each for key, each in found.items() if self._stands(versions[key])}
        self._changed.set()
        took = trio.current_time() - began
        ratings = {
            versions[key].id: (strength.rating, played[key])
            for key, strength in found.items()
            if strength.rating and key in played
        }
        await write_in_thread(note_ratings, self._database, self._run, ratings)
        return took
