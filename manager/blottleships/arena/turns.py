"""Sharing the cores between the entrants' builds and checks, so that a slow one delays nobody."""

from collections import defaultdict
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

import trio

TURN_SECONDS = 5.0
MOST_SLOW = 6
"""How many slow tasks can go on beside those that have a turn."""


class Turns:
    """`count` tasks have a turn at once, each for a different entrant.

    A task that is not done when its turn ends goes on, and the next task starts beside it.
    """

    def __init__(self, count: int) -> None:
        self._shared = _Queue(count, MOST_SLOW)
        self._own: dict[str, _Queue] = defaultdict(lambda: _Queue(1, most_slow=1))

    @asynccontextmanager
    async def turn(self, bot: str) -> AsyncIterator[None]:
        async with self._own[bot].turn(), self._shared.turn():
            yield


class _Queue:
    def __init__(self, count: int, most_slow: int) -> None:
        self._running = trio.Semaphore(count + most_slow)
        self._turns = trio.Semaphore(count)

    @asynccontextmanager
    async def turn(self) -> AsyncIterator[None]:
        async with self._running, trio.open_nursery() as nursery:
            await self._turns.acquire()
            nursery.start_soon(self._end_turn)
            yield
            nursery.cancel_scope.cancel()

    async def _end_turn(self) -> None:
        try:
            await trio.sleep(TURN_SECONDS)
        finally:
            self._turns.release()
