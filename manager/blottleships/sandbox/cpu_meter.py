"""Measuring, and pausing, the processes under one supervisor.

The supervisor's own time counts with theirs, since they cause it: it drains their stderr.
"""

import math
import signal
import time
from typing import NamedTuple

from blottleships.sandbox import accounts, process_tree
from blottleships.sandbox.accounts import TICK, Process, Thread
from blottleships.sandbox.process_tree import cpu_time

_NOTICEABLE = 0.001
_MOSTLY = 0.95
_STALE = 0.25


class Usage(NamedTuple):
    """What a program's processes did between two readings, in seconds."""

    ran: float
    """On every core, and in threads and processes that have since ended too."""
    queued: float = 0.0
    """How long others can have kept it from a core. Infinite if it never slept."""
    queuing: float = 0.0
    """The longest that a wait still going on has lasted: Linux counts one only once it is over."""
    reader_queued: float = 0.0
    """How long the thread that reads the meter waited for a core itself."""


class CpuMeter:
    """Reads the scheduler's accounts of everything under one supervisor."""

    def __init__(self, supervisor: int, paused: bool = False, hides_time: bool = False) -> None:
        self.hides_time = hides_time
        """Whether a process has ended with its CPU time in nobody's account."""
        self.watched = paused
        """Whether `resume` has anything to undo."""
        self._supervisor = supervisor
        self._processes: dict[int, Process] = {}
        self._threads: dict[int, Thread] = {}
        self._idle: dict[bytes, float] = {}
        self._read_at = time.monotonic()
        self._paths: list[str] = []
        self._queued: dict[str, float] = {}
        self._is_new = True
        self._rounding = 0.0
        self._glanced: dict[int, float] = {}
        self._paused = paused
        self._retired = False
        self._ran_when_watched = 0.0

    def read(self) -> Usage:
        """The first reading is only a starting point."""
        now = time.monotonic()
        ran = self._read_processes()
        usage = self._read_threads(ran, now)
        self._read_at, self._is_new = now, False
        return usage

    def glance(self) -> float:
        """The CPU time since the last glance, of known processes only. Far cheaper than `read`."""
        before, self._glanced = self._glanced, {pid: cpu_time(pid) for pid in self._processes}
        return sum(max(0, ran - before.get(pid, ran)) for pid, ran in self._glanced.items())

    def share_of(self, elapsed: float) -> float:
        """How much of a short time that has just ended was not spent waiting for a core.

        On a busy machine this is asked after many replies, so it reads as little as it can.
        """
        if self._is_new:
            # The first reply includes the start, and is no reason to read anything yet.
            self._is_new = False
            return elapsed
        ran, queued = min(self.glance(), elapsed), 0.0
        for path in ("thread-self", *self._paths[::-1]):
            if ran + queued >= _MOSTLY * elapsed:
                break
            total = accounts.time_queued(path)
            queued += max(0, total - self._queued.get(path, total))
            self._queued[path] = total
        if time.monotonic() - self._read_at > _STALE or not self._paths:
            # It may have new threads.
            self.read()
        return max(ran, elapsed - queued)

    def _read_processes(self) -> float:
        before = self._processes
        # A walk can miss a process while its parent is ending, so the known ones are asked too.
        found = dict.fromkeys([self._supervisor, *process_tree.descendants(self._supervisor)])
        now = accounts.read_processes([*found | dict.fromkeys(before)])
        now = {pid: p for pid, p in now.items() if pid in found or p.born == before[pid].born}
        self._processes = now
        if ended := [process for pid, process in before.items() if pid not in now]:
            self._check_reaped(ended, before)
        ran = sum(p.ran for p in now.values()) - sum(p.ran for p in before.values())
        # A reaped child's time is rounded down to ticks, and the rest turns up with a later one.
        ran += self._rounding
        self._rounding = max(min(ran, 0), -2 * TICK)
        return max(ran, 0)

    def _check_reaped(self, ended: list[Process], before: dict[int, Process]) -> None:
        """A parent that ignores SIGCHLD is never told what its children used.

        Page faults are handed up with CPU time, and unlike it they are not rounded.
        """
        owed = sum(max(process.faults, process.ran > _NOTICEABLE) for process in ended)
        # Children first, so that a count on its way up to a parent is never missed.
        for pid in reversed(self._processes):
            owed += before[pid].reaped_faults if pid in before else 0
            owed -= process.reaped_faults if (process := accounts.read_process(pid)) else 0
        self.hides_time |= owed > 0

    def _read_threads(self, ran: float, at: float) -> Usage:
        before, now = self._threads, {}
        self._paths = []
        for pid in self._processes:
            for tid in process_tree.threads(pid):
                path = f"{pid}/task/{tid}"
                if thread := accounts.read_thread(path, before.get(tid), self._read_at):
                    now[tid] = thread
                    self._paths.append(path)
        self._threads = now
        waits = [at - thread.waiting_since for thread in now.values() if thread.runnable]
        total = certain = 0.0
        for tid, thread in now.items():
            old = before.get(tid) or Thread(0, 0, -1, False, 0)
            total += thread.queued - old.queued
            behind_its_own = max(0, ran - (thread.ran - old.ran))
            certain = max(certain, thread.queued - old.queued - behind_its_own)
            if old.runnable and thread.runnable and old.sleeps == thread.sleeps:
                certain = math.inf
        if waits and now.keys() != before.keys():
            # Threads that came and went took their accounts of waiting with them.
            total = math.inf
        # Threads also wait for each other, and nothing waits for a core that is idle.
        others_ran = at - self._read_at - ran - self._read_idle()
        reader = accounts.time_queued("thread-self")
        reader_queued = reader - self._queued.get("thread-self", reader)
        self._queued = {
            p: thread.queued for p, thread in zip(self._paths, now.values(), strict=True)
        }
        self._queued["thread-self"] = reader
        return Usage(
            ran, max(certain, min(total, others_ran)), max(waits, default=0), reader_queued
        )

    def _read_idle(self) -> float:
        """The idle time of the busiest core that the program may use."""
        now = accounts.idle_times(self._supervisor)
        before, self._idle = self._idle, now
        return min((idle - before.get(name, idle) for name, idle in now.items()), default=0)

    def pause_if_active(self) -> None:
        """Pause it if it wants a core, or has had one since an earlier call. Not if it is idle.

        A pause interrupts some system calls, which a well-behaved program need not expect.
        """
        if self._retired:
            return
        pids = process_tree.descendants(self._supervisor)
        ran = sum(map(cpu_time, pids))
        has_run = self.watched and abs(ran - self._ran_when_watched) > _NOTICEABLE
        if has_run or not self.watched:
            self._ran_when_watched = ran
        self.watched = True
        if has_run or any(map(accounts.wants_a_core, pids)):
            self._stop(pids)

    def pause(self) -> None:
        # Twice, for any child that was born meanwhile.
        for _ in range(2):
            self._stop(process_tree.descendants(self._supervisor))

    def _stop(self, pids: list[int]) -> None:
        self.watched = self._paused = True
        process_tree.signal_all(pids, signal.SIGSTOP)

    def retire(self) -> None:
        """From now on it signals nothing, as the supervisor is no longer this program's."""
        self._retired = True

    def resume(self) -> None:
        if self._paused and not self._retired:
            process_tree.signal_all(
                process_tree.descendants(self._supervisor)[::-1], signal.SIGCONT
            )
        self._paused = self.watched = False


def meter_for(supervisor: int) -> CpuMeter | None:
    """None where the system keeps no such accounts; the clock then runs on wall time."""
    return CpuMeter(supervisor) if accounts.are_kept() else None
