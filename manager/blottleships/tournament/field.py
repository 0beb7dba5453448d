"""A run's bots, and where each of their matches is played."""

from collections.abc import Awaitable, Callable, Sequence
from typing import Protocol

import trio
from msgspec.structs import replace

from blottleships.players.launcher import Launcher
from blottleships.players.player import Player
from blottleships.records import BotSpec, MatchOrder, MatchRecord, Pairing, Terms
from blottleships.referee.greeting import GreetingOrder, GreetingRecord, greet_bot
from blottleships.referee.match import play_match
from blottleships.referee.seeds import derive_seed
from blottleships.tournament.orders import match_order
from blottleships.tournament.workers import Workers, with_retries

# How far down the schedule to look for a match whose resident bots are free.
_LOOK_AHEAD = 64


class Cluster(Protocol):
    @property
    def capacity(self) -> int: ...

    async def play(self, order: MatchOrder) -> MatchRecord | None: ...


class Field:
    """Resident bots play in this process, and the rest on the workers or the cluster."""

    def __init__(
        self,
        bots: Sequence[BotSpec],
        terms: Terms,
        seed: int,
        workers: Workers,
        launcher: Launcher,
        cluster: Cluster | None,
    ) -> None:
        self.bots = {bot.key: bot for bot in bots}
        self._cluster = cluster
        self.residents = {bot.key: Player(bot, terms, launcher) for bot in bots if bot.resident}
        self._terms = terms
        self._seed = seed
        self._workers = workers
        self._launcher = launcher
        self._here = trio.CapacityLimiter(workers.count)
        self._away = trio.CapacityLimiter(1)

    @property
    def window(self) -> int:
        """How many matches are worth having ready to play."""
        elsewhere = self._cluster.capacity if self._cluster else 0
        return 2 * self._workers.count + elsewhere + (_LOOK_AHEAD if self.residents else 0)

    def withhold_opponent(self, bot: str) -> None:
        self.bots[bot] = replace(self.bots[bot], hears_opponent=False)
        if bot in self.residents:
            self.residents[bot].hears_opponent = False

    async def play(self, pairing: Pairing) -> MatchRecord:
        """The caller keeps each resident to one match at a time."""
        play: Callable[[MatchOrder], Awaitable[MatchRecord]]
        if not self.residents.keys().isdisjoint(pairing.bots):
            play, places = self._play_in_this_process, self._here
        elif self._cluster:
            self._away.total_tokens = max(1, self._cluster.capacity)
            play, places = self._play_on_the_cluster, self._away
        else:
            play, places = self._workers.play, self._here
        async with places:
            bots = (self.bots[pairing.bots[0]], self.bots[pairing.bots[1]])
            record = await play(match_order(self._seed, pairing, bots, self._terms))
            for bot, hears in zip(pairing.bots, record.hears_opponent, strict=True):
                if not hears:
                    self.withhold_opponent(bot)
        return record

    async def greet(self, bot: str, position: int | None = None) -> GreetingRecord:
        seed = derive_seed(self._seed, "visit", bot)
        order = GreetingOrder(bot=self.bots[bot], terms=self._terms, seed=seed, position=position)

        async def in_this_process() -> GreetingRecord:
            return await greet_bot(order, self._launcher, self.residents.get(bot))

        if not order.bot.command or order.bot.problem:
            return await with_retries(in_this_process)
        async with self._here:
            if bot in self.residents:
                return await with_retries(in_this_process)
            return await self._workers.greet(order)

    async def say_goodbye(self) -> None:
        """To the residents, when they are to hear no position."""
        for player in self.residents.values():
            await player.say_goodbye()

    async def aclose(self) -> None:
        for player in self.residents.values():
            await player.abort()

    async def _play_on_the_cluster(self, order: MatchOrder) -> MatchRecord:
        assert self._cluster
        if record := await self._cluster.play(order):
            return record
        async with self._here:
            return await self._workers.play(order)

    async def _play_in_this_process(self, order: MatchOrder) -> MatchRecord:
        return await with_retries(
            lambda: play_match(order, self._launcher, residents=self.residents)
        )
