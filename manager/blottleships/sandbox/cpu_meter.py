"""Measuring, and pausing, the processes under one keeper."""

import os
import signal
from typing import NamedTuple

from blottleships.sandbox import process_tree

_TICK = 1 / os.sysconf("SC_CLK_TCK")


class Usage(NamedTuple):
    """What a bot's processes did between two readings."""

    ran: float
    queued: float
    """Time spent waiting for a core. Linux counts a wait only once it is over."""
    busy: bool
    """Whether any thread now has a core, wants one, or waits for the disk."""


class CpuMeter:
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


def meter_for(keeper: int) -> CpuMeter | None:
    """None where the system keeps no such accounts; the clock then runs on wall time."""
    account = process_tree.read_proc("self/schedstat").split()
    return CpuMeter(keeper) if account and int(account[0]) else None
