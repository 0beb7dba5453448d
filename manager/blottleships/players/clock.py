"""A fair clock: a bot is charged for running and sleeping, but not for waiting for a core."""

import os
import signal
from collections.abc import Awaitable, Callable
from typing import NamedTuple

import trio

from blottleships.players import process_tree

_TICK = 1 / os.sysconf("SC_CLK_TCK")
_SHORTEST_STEP = 0.005
_FIRST_STEP = 0.02
_LONGEST_STEP = 0.1
# However starved a bot is, the wait ends after this many allowances, or as many seconds if longer.
_MOST_ALLOWANCES = 30


class Usage(NamedTuple):
    """What a bot's processes did between two readings."""

    ran: float
    queued: float
    """Time spent waiting for a core. Linux counts a wait only once it is over."""
    busy: bool
    """Whether any thread now has a core, wants one, or waits for the disk."""


class Gauge:
    """Reads the scheduler's accounts of everything under one keeper."""

    def __init__(self, keeper: int) -> None:
        self._keeper = keeper
        self._totals: dict[str, tuple[float, float]] = {}
        self._frozen: list[int] = []

    def read(self) -> Usage:
        totals = {}
        busy = False
        for pid in process_tree.descendants(self._keeper):
            # Children that came and went between readings show only in their parent's account.
            reaped = sum(map(int, process_tree.stat_fields(str(pid))[13:15]))
            totals[str(pid)] = (reaped * _TICK, 0.0)
            for thread in process_tree.threads(pid):
                busy = busy or process_tree.stat_fields(thread)[:1] in ([b"R"], [b"D"])
                if account := process_tree.read_proc(f"{thread}/schedstat").split():
                    totals[thread] = (int(account[0]) / 1e9, int(account[1]) / 1e9)
        # A bot that is blocked on stderr is waiting for its keeper to get a core.
        busy = busy or process_tree.stat_fields(str(self._keeper))[:1] == [b"R"]
        before, self._totals = self._totals, totals
        ran, queued = (
            sum(now[column] - before.get(key, (0, 0))[column] for key, now in totals.items())
            for column in (0, 1)
        )
        return Usage(ran, queued, busy)

    def freeze_if_busy(self) -> None:
        if not self._frozen and self.read().busy:
            self._frozen = process_tree.descendants(self._keeper)
            process_tree.signal_all(self._frozen, signal.SIGSTOP)

    def thaw(self) -> None:
        process_tree.signal_all(self._frozen, signal.SIGCONT)
        self._frozen = []


def gauge_for(keeper: int) -> Gauge | None:
    """None where the system keeps no such accounts; the clock then runs on wall time."""
    account = process_tree.read_proc("self/schedstat").split()
    return Gauge(keeper) if account and int(account[0]) else None


class Clock:
    """The time allowed for one reply.

    It runs in short steps and charges no step for more than was planned, so a stall of the
    manager's is not the bot's either. Most replies come within the first step, before any reading.
    """

    def __init__(self, allowance: float, gauge: Gauge | None, rival: Gauge | None) -> None:
        self.charged = 0.0
        self.allowance = allowance
        self._gauge = gauge
        self._rival = rival
        self._step = max(_SHORTEST_STEP, min(allowance / 10, _LONGEST_STEP))
        self._gauged = False
        self._patience = _MOST_ALLOWANCES * max(allowance, 1)
        self._expired = False

    def charge_ungauged(self, elapsed: float) -> None:
        """Charge for time that passed before the first reading."""
        self.charged = min(self.charged + elapsed, self._first_step)

    @property
    def _first_step(self) -> float:
        return min(self.allowance / 10, _FIRST_STEP)

    async def wait(self, receive: Callable[[], Awaitable[bytes]]) -> bytes | None:
        """What `receive` gives, or None once the allowance is used up."""
        try:
            while self.charged < self.allowance and self._patience > 0:
                if (data := await self._take_step(receive)) is not None:
                    return data
            if not self._expired:
                # One more look: the last step may have ended just as the reply came.
                self._expired = True
                with trio.move_on_after(_SHORTEST_STEP):
                    return await receive()
            return None
        finally:
            if self._rival:
                self._rival.thaw()

    async def _take_step(self, receive: Callable[[], Awaitable[bytes]]) -> bytes | None:
        early = self.charged < self._first_step and not self._gauged
        if self._gauge and not early and not self._gauged:
            self._gauge.read()
            self._gauged = True
        left = self.allowance - self.charged
        step = max(_SHORTEST_STEP, min(self._first_step if early else self._step, left))
        data = None
        began = trio.current_time()
        with trio.move_on_after(step):
            data = await receive()
        elapsed = trio.current_time() - began
        self._patience -= min(elapsed, step)
        if early:
            self.charge_ungauged(elapsed)
        else:
            self.charged += self._cost(elapsed, step)
        return data

    def _cost(self, elapsed: float, step: float) -> float:
        if self._gauge is None:
            return min(elapsed, step)
        usage = self._gauge.read()
        # Threads on several cores can run for longer than the step lasted.
        ran = max(0, min(usage.ran, elapsed))
        if not usage.busy:
            return max(ran, min(elapsed - usage.queued, step))
        if self._rival and ran < 0.75 * elapsed:
            # The two share a core. Without this, an opponent that spins could drag out every move.
            self._rival.freeze_if_busy()
        return ran
