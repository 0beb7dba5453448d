"""When each match starts. Several are played at once, and only a few pairings are in memory."""

import math
from collections import Counter, deque
from collections.abc import AsyncIterator, Awaitable, Callable, Iterable, Iterator
from contextlib import asynccontextmanager
from typing import TypeAlias

import trio

from blottleships.model.records import MatchRecord, Pairing
from blottleships.tournament.entrants import Entrants

Store: TypeAlias = Callable[[MatchRecord], Awaitable[None]]
_Match: TypeAlias = tuple[Pairing, int | None]
"""A pairing and its opener."""

# Matches that are quicker than this leave no core idle for long.
_QUICK = 0.25


class Dispatcher:
    """A persistent bot plays its matches in order, so it learns the same in every run."""

    def __init__(self, entrants: Entrants, store: Store, nursery: trio.Nursery) -> None:
        self.unfinished: set[int] = set()
        """The numbers of the matches that have been started, and not yet stored."""
        self._entrants = entrants
        self._store = store
        self._nursery = nursery
        self._unplayed = 0
        self._latest: dict[str, trio.Event] = {}
        self._changed = trio.Event()

    async def start(self, pairing: Pairing, opener: int | None = None) -> None:
        """Returns when there is room for another match, so the caller can choose that late."""
        persistent_bots = [bot for bot in pairing.bots if bot in self._entrants.persistent_bots]
        earlier = [self._latest[bot] for bot in persistent_bots if bot in self._latest]
        played = trio.Event()
        self._latest.update(dict.fromkeys(persistent_bots, played))
        self._unplayed += 1
        self.unfinished.add(pairing.number)
        self._nursery.start_soon(self._play, pairing, opener, earlier, played)
        # Trio starts a batch of new tasks in any order; this keeps them in ours.
        await trio.lowlevel.checkpoint()
        await self.wait_until(self._has_room)

    async def wait_until(self, condition: Callable[[], bool]) -> None:
        """The condition is checked whenever a match has been played or stored."""
        while not condition():
            self._changed = trio.Event()
            await self._changed.wait()

    def _has_room(self) -> bool:
        window = self._entrants.window
        return self._unplayed < window and len(self.unfinished) < 2 * window

    async def _play(
        self, pairing: Pairing, opener: int | None, earlier: list[trio.Event], played: trio.Event
    ) -> None:
        for event in earlier:
            await event.wait()
        record = await self._entrants.play(pairing, opener)
        played.set()
        self._unplayed -= 1
        self._changed.set()
        await self._store(record)
        self.unfinished.discard(pairing.number)
        self._changed.set()


@asynccontextmanager
async def dispatching(entrants: Entrants, store: Store) -> AsyncIterator[Dispatcher]:
    """Only one task may start matches. The block ends when all the matches have been stored."""
    async with trio.open_nursery() as nursery:
        yield Dispatcher(entrants, store, nursery)


async def play_all(pairings: Iterable[Pairing], entrants: Entrants, store: Store) -> None:
    async with dispatching(entrants, store) as dispatcher:
        for pairing in pairings:
            await dispatcher.start(pairing)


class Pace:
    """Starts the slow matches first, so that a round does not end with one core working alone."""

    def __init__(self) -> None:
        self._seconds: dict[str, float] = {}
        self._matches: Counter[str] = Counter()

    def add(self, record: MatchRecord) -> None:
        for side, bot in enumerate(record.result.pairing.bots):
            start = record.findings[side].longest_start if record.findings else 0.0
            took = start + sum(game.thinking[side] for game in record.games)
            self._seconds[bot] = self._seconds.get(bot, 0.0) + took
            self._matches[bot] += 1

    def slowest_first(self, matches: Iterable[_Match], last: int) -> Iterator[_Match]:
        """Reorder only the `last` few, so that the standings stay fair until near the end."""
        held: deque[_Match] = deque()
        for match in matches:
            held.append(match)
            if len(held) > last:
                yield held.popleft()
        while held:
            slowness = [self._slowness(pairing) for pairing, _ in held]
            slowest = slowness.index(max(slowness))
            yield held[slowest]
            del held[slowest]

    def _slowness(self, pairing: Pairing) -> float:
        """A logarithm, so that matches of similar length stay in order."""
        if not all(bot in self._seconds for bot in pairing.bots):
            return math.inf
        seconds = sum(self._seconds[bot] / self._matches[bot] for bot in pairing.bots)
        return math.floor(math.log2(max(seconds, _QUICK)))
