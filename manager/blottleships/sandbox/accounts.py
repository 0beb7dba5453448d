"""The scheduler's accounts of a process, a thread and a core. Times are in seconds."""

import os
from typing import NamedTuple

from blottleships.sandbox import process_tree
from blottleships.sandbox.process_tree import cpu_time, labelled, number_at, read_proc, stat_fields

TICK = 1 / os.sysconf("SC_CLK_TCK")
_MOST_TRIES = 3


class Process(NamedTuple):
    born: int
    ran: float
    """With the children that it has reaped, as are `faults`."""
    faults: int
    reaped_faults: int


class Thread(NamedTuple):
    ran: float
    queued: float
    sleeps: int
    runnable: bool
    waiting_since: float
    """The last reading before it last ran: a wait for a core cannot have begun sooner."""


def read_processes(pids: list[int]) -> dict[int, Process]:
    """Read again if one has gone, since its parent may have been read before taking its time."""
    for _ in range(_MOST_TRIES):
        found = {pid: process for pid in pids if (process := read_process(pid))}
        if len(found) == len(pids):
            break
        pids = list(found)
    return found


def read_process(pid: int) -> Process | None:
    # The clock first: if the process is still there after it, it was read in time.
    ran, fields = cpu_time(pid), stat_fields(read_proc(f"{pid}/stat"))
    if not fields:
        return None
    own_faults, reaped_faults = number_at(fields, 7), number_at(fields, 8)
    ran += (number_at(fields, 13) + number_at(fields, 14)) * TICK
    return Process(number_at(fields, 19), ran, own_faults + reaped_faults, reaped_faults)


def read_thread(path: str, old: Thread | None, last_reading: float) -> Thread | None:
    # In this order, a wait that ends between the two reads is not missed by both.
    status, account = read_proc(f"{path}/status"), read_proc(f"{path}/schedstat").split()
    if not account:
        return None
    ran, queued = number_at(account, 0) / 1e9, number_at(account, 1) / 1e9
    sleeps = process_tree.labelled_number(status, b"voluntary_ctxt_switches")
    still = old and old.runnable and old.ran == ran
    since = old.waiting_since if old and still else last_reading
    return Thread(ran, queued, sleeps, labelled(status, b"State")[:1] == [b"R"], since)


def wants_a_core(pid: int) -> bool:
    stats = (read_proc(f"{pid}/task/{tid}/stat") for tid in process_tree.threads(pid))
    return any(stat_fields(stat)[:1] == [b"R"] for stat in stats)


def are_kept() -> bool:
    """Whether this system says how long each thread has waited for a core."""
    return number_at(read_proc("self/schedstat").split(), 0) > 0


def time_queued(path: str) -> float:
    return number_at(read_proc(f"{path}/schedstat").split(), 1) / 1e9


def idle_times(pid: int) -> dict[bytes, float]:
    """Of each core that the process may use."""
    try:
        names = {b"cpu%d" % core for core in os.sched_getaffinity(pid)}
    except OSError:
        return {}
    lines = map(bytes.split, read_proc("stat").partition(b"\nintr")[0].split(b"\n"))
    return {w[0]: (number_at(w, 4) + number_at(w, 5)) * TICK for w in lines if names & {*w[:1]}}
