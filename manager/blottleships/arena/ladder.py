"""Playing the matches that the matchmaker chooses, and rating the versions."""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, NamedTuple, NoReturn

import trio
from msgspec.structs import replace

from blottleships.arena.matchmaking import Matchmaker
from blottleships.config.settings import BotSettings
from blottleships.errors import BlottleshipsError, first_cause
from blottleships.model.records import BotSpec, MatchRecord, MatchResult, Pairing
from blottleships.stats.estimates import Strength, estimate_strengths
from blottleships.store.arena.ladder import (
    add_arena_match,
    counting_results,
    last_number,
    note_ratings,
)
from blottleships.store.arena.versions import Version
from blottleships.store.models import Run
from blottleships.store.runs import entrants_of
from blottleships.store.sqlite.database import Database
from blottleships.store.sqlite.threads import write_in_thread
from blottleships.tournament.dispatcher import dispatching
from blottleships.tournament.entrants import Entrants

if TYPE_CHECKING:
    from blottleships.tournament.cluster.coordinator_side import Cluster

_SHORTEST_REST = 0.5
_REST_FOR_WORK = 10
_PAUSE = 30.0


class Playing(NamedTuple):
    version: Version
    bot: BotSettings
    spec: BotSpec


class Ladder:
    def __init__(
        self,
        database: Database,
        run: Run,
        entrants: Entrants,
        cluster: "Cluster | None",
        warn: Callable[[str], None],
    ) -> None:
        self.standing: dict[str, Playing] = {}
        self.disqualified: dict[str, str] = {}
        self.strengths: dict[str, Strength] = {}
        self._database = database
        self._run = run
        self._entrants = entrants
        self._cluster = cluster
        self._warn = warn
        anchors = (bot.key for bot in run.settings.bots)
        self._matchmaker = Matchmaker(anchors, run.settings.match_settings.games)
        self._number = last_number(database, run)
        self._entered: dict[str, Playing] = {}
        self._unrated: set[str] = set()
        self._changed = trio.Event()
        # A match that is stored while a version enters must be counted once.
        self._counting = trio.Lock()

    @property
    def is_settled(self) -> bool:
        return self._matchmaker.is_settled and not (self._matchmaker.playing or self._unrated)

    def in_use(self) -> list[Version]:
        """The current versions, and replaced versions that are finishing their last match."""
        playing = (self._entered[key] for key in self._matchmaker.playing if key in self._entered)
        every = (*self.standing.values(), *playing)
        return [replace(each.version, content_hash=each.spec.content_hash) for each in every]

    async def enter(self, versions: Iterable[Playing]) -> None:
        """From now on, each of these plays instead of its bot's previous version."""
        async with self._counting:
            entering = {each.version.bot: each for each in versions}
            self.standing |= entering
            await self._count_in([key for key in entering if key not in self.disqualified])

    async def play(self) -> NoReturn:
        while True:
            try:
                await self._dispatch()
            except* (BlottleshipsError, OSError) as trouble:
                await self.pause("play matches", first_cause(trouble))
            self._matchmaker.playing.clear()

    async def keep_rating(self) -> NoReturn:
        while True:
            began = trio.current_time()
            try:
                await self.follow_disqualifications()
                if self._unrated:
                    await self._rate()
            except BlottleshipsError as error:
                await self.pause("update the ratings", error)
            else:
                await trio.sleep(_SHORTEST_REST + _REST_FOR_WORK * (trio.current_time() - began))

    async def follow_disqualifications(self) -> None:
        """`disqualify` runs in another process, so we must look in the database."""
        entrants = await trio.to_thread.run_sync(entrants_of, self._database, self._run)
        before = self.disqualified
        self.disqualified = {each.bot: each.disqualified for each in entrants if each.disqualified}
        if before.keys() != self.disqualified.keys():
            async with self._counting:
                for key in self.disqualified:
                    self._matchmaker.leave(key)
                await self._count_in([*before.keys() - self.disqualified & self.standing.keys()])
                self._unrated.update(self._matchmaker.bots)

    async def _count_in(self, keys: list[str]) -> None:
        only = keys[0] if len(keys) == 1 else None
        results = await trio.to_thread.run_sync(counting_results, self._database, self._run, only)
        own: dict[str, list[MatchResult]] = {key: [] for key in keys}
        for result in results:
            for key in own.keys() & result.pairing.bots:
                own[key].append(result)
        for key in keys:
            self._matchmaker.enter(key, own[key])
            self.strengths.pop(key, None)
        self._unrated.update(keys)
        self._changed.set()

    async def _dispatch(self) -> None:
        busy = self._matchmaker.playing
        async with (
            dispatching(self._entrants, self._keep) as matches,
            trio.open_nursery() as nursery,
        ):
            while True:
                self._changed = trio.Event()
                for key, standing in self.standing.items():
                    if self._entered.get(key) is not standing and key not in busy:
                        busy.add(key)
                        nursery.start_soon(self._add_entrant, standing)
                if bots := self._matchmaker.next_match(trio.current_time()):
                    self._number += 1
                    busy.update(bots)
                    await matches.start(Pairing(number=self._number, round=1, bots=bots))
                else:
                    await self._changed.wait()

    async def _add_entrant(self, playing: Playing) -> None:
        if self._cluster:
            await self._cluster.add(playing.bot, playing.spec)
        await self._entrants.enter(playing.spec)
        self._entered[playing.spec.key] = playing
        self._free([playing.spec.key])

    async def _keep(self, record: MatchRecord) -> None:
        one, other = bots = record.result.pairing.bots
        ids = (self._entered[one].version.id, self._entered[other].version.id)
        async with self._counting:
            await write_in_thread(add_arena_match, self._database, self._run, record, ids)
            for side, key in enumerate(bots):
                thinking = sum(game.thinking[side] for game in record.games)
                self._matchmaker.charge(key, thinking, trio.current_time())
            if ids == tuple(self.standing[key].version.id for key in bots):
                self._matchmaker.count(record.result)
                self._unrated.update(bots)
        self._free(bots)

    def _free(self, bots: Iterable[str]) -> None:
        self._matchmaker.playing.difference_update(bots)
        self._changed.set()

    async def _rate(self) -> None:
        matchmaker, unrated = self._matchmaker, set(self._unrated)
        versions = {key: self.standing[key].version.id for key in matchmaker.bots}
        played = {key: matchmaker.matches_of(key) for key in unrated & versions.keys()}
        scores = [(*each.pairing.bots, *each.games_won, 0) for each in matchmaker.results()]
        self._unrated.clear()
        found = await trio.to_thread.run_sync(
            estimate_strengths, list(versions), scores, matchmaker.anchors
        )
        self.strengths = {
            k: s for k, s in found.items() if self.standing[k].version.id == versions[k]
        }
        matchmaker.rate(self.strengths)
        self._changed.set()
        ratings = {
            versions[key]: (strength.rating, played[key])
            for key, strength in found.items()
            if strength.rating and key in played
        }
        await write_in_thread(note_ratings, self._database, self._run, ratings)

    async def pause(self, job: str, error: BaseException) -> None:
        """An arena runs for weeks with nobody watching, so even a full disk must not end it."""
        self._warn(f"The arena cannot {job}, and will try again in {_PAUSE:g} s: {error}")
        await trio.sleep(_PAUSE)
