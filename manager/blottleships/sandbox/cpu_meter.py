"""Measuring, and pausing, the processes under one keeper.

The keeper's own time counts with theirs, since they cause it: it drains their stderr.
"""

import math
import os
import signal
import time
from typing import NamedTuple

from blottleships.sandbox import process_tree
from blottleships.sandbox.process_tree import cpu_time, labelled, number_at, read_proc, stat_fields

_TICK = 1 / os.sysconf("SC_CLK_TCK")
_NOTICEABLE = 0.001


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


class _Process(NamedTuple):
    born: int
    ran: float
    """With the children that it has reaped, as are `faults`."""
    faults: int
    reaped_faults: int


class _Thread(NamedTuple):
    ran: float
    queued: float
    sleeps: int
    runnable: bool
    waiting_since: float
    """The last reading before it last ran: a wait for a core cannot have begun sooner."""


class CpuMeter:
    """Reads the scheduler's accounts of everything under one keeper."""

    def __init__(self, keeper: int, paused: bool = False, hides_time: bool = False) -> None:
        self.hides_time = hides_time
        """Whether a process has ended with its CPU time in nobody's account."""
        self.watched = paused
        """Whether `resume` has anything to undo."""
        self._keeper = keeper
        self._processes: dict[int, _Process] = {}
        self._threads: dict[int, _Thread] = {}
        self._idle: dict[bytes, float] = {}
        self._read_at = time.monotonic()
        self._reader_queued = 0.0
        self._rounding = 0.0
        self._glanced: dict[int, float] = {}
        self._paused = paused
        self._retired = False
        self._ran_when_watched = 0.0

    def read(self) -> Usage:
        """The first reading is only a starting point."""
        first = not self._processes
        now = time.monotonic()
        ran = self._read_processes()
        usage = self._read_threads(ran, now)
        self._read_at = now
        return Usage(math.inf) if first else usage

    def glance(self) -> float:
        """The CPU time since the last glance, of known processes only. Far cheaper than `read`."""
        before, self._glanced = self._glanced, {pid: cpu_time(pid) for pid in self._processes}
        return sum(max(0, ran - before.get(pid, 0)) for pid, ran in self._glanced.items())

    def _read_processes(self) -> float:
        before, now = self._processes, {}
        # A walk can miss a process while its parent is ending, so the known ones are asked too.
        found = dict.fromkeys([self._keeper, *process_tree.descendants(self._keeper)])
        for pid in found | dict.fromkeys(before):
            process = _read_process(pid)
            if process and (pid in found or process.born == before[pid].born):
                now[pid] = process
        self._processes = now
        if ended := [process for pid, process in before.items() if pid not in now]:
            self._check_reaped(ended, before)
        ran = sum(p.ran for p in now.values()) - sum(p.ran for p in before.values())
        # A reaped child's time is rounded down to ticks, and the rest turns up with a later one.
        ran += self._rounding
        self._rounding = max(min(ran, 0), -2 * _TICK)
        return max(ran, 0)

    def _check_reaped(self, ended: list[_Process], before: dict[int, _Process]) -> None:
        """A parent that ignores SIGCHLD is never told what its children used.

        Page faults are handed up with CPU time, and unlike it they are not rounded.
        """
        owed = sum(max(process.faults, process.ran > _NOTICEABLE) for process in ended)
        # Children first, so that a count on its way up to a parent is never missed.
        for pid in reversed(self._processes):
            owed += before[pid].reaped_faults if pid in before else 0
            owed -= process.reaped_faults if (process := _read_process(pid)) else 0
        self.hides_time |= owed > 0

    def _read_threads(self, ran: float, at: float) -> Usage:
        before, now = self._threads, {}
        for pid in self._processes:
            for tid in process_tree.threads(pid):
                if thread := _read_thread(f"{pid}/task/{tid}", before.get(tid), self._read_at):
                    now[tid] = thread
        self._threads = now
        waits = [at - thread.waiting_since for thread in now.values() if thread.runnable]
        total = certain = 0.0
        for tid, thread in now.items():
            old = before.get(tid) or _Thread(0, 0, -1, False, 0)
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
        reader_before = self._reader_queued
        self._reader_queued = number_at(read_proc("thread-self/schedstat").split(), 1) / 1e9
        queued = max(certain, min(total, others_ran))
        return Usage(ran, queued, max(waits, default=0), self._reader_queued - reader_before)

    def _read_idle(self) -> float:
        """The idle time of the busiest core that the program may use."""
        try:
            names = {b"cpu%d" % core for core in os.sched_getaffinity(self._keeper)}
        except OSError:
            return 0.0
        lines = map(bytes.split, read_proc("stat").partition(b"\nintr")[0].split(b"\n"))
        now = {w[0]: (number_at(w, 4) + number_at(w, 5)) * _TICK for w in lines if names & {*w[:1]}}
        before, self._idle = self._idle, now
        return min((idle - before.get(name, idle) for name, idle in now.items()), default=0)

    def pause_if_active(self) -> None:
        """Pause it if it wants a core, or has had one since an earlier call. Not if it is idle.

        A pause interrupts some system calls, which a well-behaved program need not expect.
        """
        if self._retired:
            return
        pids = process_tree.descendants(self._keeper)
        ran = sum(map(cpu_time, pids))
        has_run = self.watched and abs(ran - self._ran_when_watched) > _NOTICEABLE
        if has_run or not self.watched:
            self._ran_when_watched = ran
        self.watched = True
        if has_run or any(map(_wants_a_core, pids)):
            self._stop(pids)

    def pause(self) -> None:
        # Twice, for any child that was born meanwhile.
        for _ in range(2):
            self._stop(process_tree.descendants(self._keeper))

    def _stop(self, pids: list[int]) -> None:
        self.watched = self._paused = True
        process_tree.signal_all(pids, signal.SIGSTOP)

    def retire(self) -> None:
        """From now on it signals nothing, as the keeper is no longer this program's."""
        self._retired = True

    def resume(self) -> None:
        if self._paused and not self._retired:
            process_tree.signal_all(process_tree.descendants(self._keeper)[::-1], signal.SIGCONT)
        self._paused = self.watched = False


def _read_process(pid: int) -> _Process | None:
    fields = stat_fields(read_proc(f"{pid}/stat"))
    if not fields:
        return None
    own_faults, reaped_faults = number_at(fields, 7), number_at(fields, 8)
    ran = cpu_time(pid) + (number_at(fields, 13) + number_at(fields, 14)) * _TICK
    return _Process(number_at(fields, 19), ran, own_faults + reaped_faults, reaped_faults)


def _read_thread(path: str, old: _Thread | None, last_reading: float) -> _Thread | None:
    # In this order, a wait that ends between the two reads is not missed by both.
    status, account = read_proc(f"{path}/status"), read_proc(f"{path}/schedstat").split()
    if not account:
        return None
    ran, queued = number_at(account, 0) / 1e9, number_at(account, 1) / 1e9
    sleeps = process_tree.labelled_number(status, b"voluntary_ctxt_switches")
    still = old and old.runnable and old.ran == ran
    since = old.waiting_since if old and still else last_reading
    return _Thread(ran, queued, sleeps, labelled(status, b"State")[:1] == [b"R"], since)


def _wants_a_core(pid: int) -> bool:
    stats = (read_proc(f"{pid}/task/{tid}/stat") for tid in process_tree.threads(pid))
    return any(stat_fields(stat)[:1] == [b"R"] for stat in stats)


def has_accounts() -> bool:
    """Whether this system says how long each thread has waited for a core."""
    return number_at(read_proc("self/schedstat").split(), 0) > 0


def meter_for(keeper: int) -> CpuMeter | None:
    """None where the system keeps no such accounts; the clock then runs on wall time."""
    return CpuMeter(keeper) if has_accounts() else None
