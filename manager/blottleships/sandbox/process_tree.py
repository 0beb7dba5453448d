"""What Linux's /proc says of a process and its descendants. Without /proc, there are none.

The keeper imports this, so it uses only modules that load quickly.
"""

import os
from collections.abc import Iterable

AVAILABLE = os.path.exists("/proc/self/stat")
_LISTS_CHILDREN = os.path.exists("/proc/thread-self/children")


def read_proc(path: str) -> bytes:
    """The text of /proc/`path`; empty if the process has gone."""
    try:
        with open(f"/proc/{path}", "rb", buffering=0) as file:
            return file.readall()
    except (FileNotFoundError, ProcessLookupError, PermissionError):
        return b""


def stat_fields(path: str) -> list[bytes]:
    """The fields of a `stat` file from the state on; the name before it may hold anything."""
    return read_proc(f"{path}/stat").rpartition(b") ")[2].split()


def threads(pid: int) -> list[str]:
    """Each thread's path under /proc."""
    try:
        return [f"{pid}/task/{thread}" for thread in os.listdir(f"/proc/{pid}/task")]
    except (FileNotFoundError, ProcessLookupError, PermissionError):
        return []


def _children(pid: int) -> list[int]:
    if _LISTS_CHILDREN:
        return [int(n) for thread in threads(pid) for n in read_proc(f"{thread}/children").split()]
    everyone = filter(str.isdigit, os.listdir("/proc")) if AVAILABLE else ()
    return [int(other) for other in everyone if stat_fields(other)[1:2] == [b"%d" % pid]]


def descendants(pid: int) -> list[int]:
    found = _children(pid)
    for child in found:
        found.extend(_children(child))
    return found


def signal_all(pids: Iterable[int], number: int) -> None:
    for pid in pids:
        try:  # noqa: SIM105 - contextlib is slow to import
            os.kill(pid, number)
        except (ProcessLookupError, PermissionError):
            pass


def exceeds_memory(pids: list[int], limit: int) -> bool:
    """Counts memory in use, not reserved: Java and Node reserve far more than they touch."""
    if _total(pids, "status", (b"RssAnon:", b"RssShmem:", b"VmSwap:")) <= limit:
        return False
    # That counts pages shared after a fork once for each process. This is exact, but slow.
    exact = _total(pids, "smaps_rollup", (b"Pss_Anon:", b"Pss_Shmem:", b"SwapPss:"))
    return len(pids) == 1 or exact == 0 or exact > limit


def _total(pids: list[int], file: str, labels: tuple[bytes, ...]) -> int:
    lines = (line for pid in pids for line in read_proc(f"{pid}/{file}").splitlines())
    return 1024 * sum(int(line.split()[1]) for line in lines if line.startswith(labels))
