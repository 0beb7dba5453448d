"""A fair clock: a bot is charged for running and sleeping, but not for waiting for a core."""

from collections.abc import Awaitable, Callable

import trio

from blottleships.sandbox.cpu_meter import CpuMeter

_SHORTEST_STEP = 0.005
_FIRST_STEP = 0.02
_LONGEST_STEP = 0.1
# However starved a bot is, the wait ends after this many allowances, or as many seconds if longer.
_MOST_ALLOWANCES = 30


class Clock:
    """The time allowed for one reply.

    It runs in short steps and charges no step for more than was planned, so a stall of the
    manager's is not the bot's either. Most replies come within the first step, before any reading.
    """

    def __init__(self, allowance: float, meter: CpuMeter | None, opponent: CpuMeter | None) -> None:
        self.charged = 0.0
        self.allowance = allowance
        self._meter = meter
        self._opponent = opponent
        self._step = max(_SHORTEST_STEP, min(allowance / 10, _LONGEST_STEP))
        self._metered = False
        self._patience = _MOST_ALLOWANCES * max(allowance, 1)
        self._expired = False

    def charge_unmetered(self, elapsed: float) -> None:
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
            if self._opponent:
                self._opponent.thaw()

    async def _take_step(self, receive: Callable[[], Awaitable[bytes]]) -> bytes | None:
        early = self.charged < self._first_step and not self._metered
        if self._meter and not early and not self._metered:
            self._meter.read()
            self._metered = True
        left = self.allowance - self.charged
        step = max(_SHORTEST_STEP, min(self._first_step if early else self._step, left))
        data = None
        began = trio.current_time()
        with trio.move_on_after(step):
            data = await receive()
        elapsed = trio.current_time() - began
        self._patience -= min(elapsed, step)
        if early:
            self.charge_unmetered(elapsed)
        else:
            self.charged += self._cost(elapsed, step)
        return data

    def _cost(self, elapsed: float, step: float) -> float:
        if self._meter is None:
            return min(elapsed, step)
        usage = self._meter.read()
        # Threads on several cores can run for longer than the step lasted.
        ran = max(0, min(usage.ran, elapsed))
        if not usage.busy:
            return max(ran, min(elapsed - usage.queued, step))
        if self._opponent and ran < 0.75 * elapsed:
            # The two share a core. Without this, an opponent that spins could drag out every move.
            self._opponent.freeze_if_busy()
        return ran
