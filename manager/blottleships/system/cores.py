"""How many cores we may use."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

CAN_PIN = hasattr(os, "sched_setaffinity")


def usable_cores() -> list[int]:
    return sorted(os.sched_getaffinity(0)) if CAN_PIN else list(range(os.cpu_count() or 1))


def core_count() -> int:
    """How many cores we can keep busy. A container often sees more than its quota allows."""
    cores, quota = len(usable_cores()), cpu_quota()
    return cores if quota is None else max(1, min(cores, int(quota)))


def cpu_quota(proc: Path = Path("/proc/self")) -> float | None:
    """The lowest limit, in cores, on our control group (v1 or v2) or on any group above it."""
    quotas = []
    for folder in _control_groups(proc):
        for files in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            # `max` or -1 means that there is no limit.
            with suppress(OSError, ValueError, ZeroDivisionError):
                quota, period = b" ".join((folder / f).read_bytes() for f in files).split()
                quotas.append(int(quota) / int(period))
    return min((quota for quota in quotas if quota > 0), default=None)


def _control_groups(proc: Path) -> Iterator[Path]:
    """The folders of our groups that may limit CPU time, and of those above them."""
    ours = {}
    for line in _lines(proc / "cgroup"):
        controllers, _, group = line.partition(":")[2].partition(":")
        if not controllers or "cpu" in controllers.split(","):
            ours["cgroup" if controllers else "cgroup2"] = Path(group)
    for line in _lines(proc / "mountinfo"):
        mount, _, system = line.partition(" - ")
        if (path := ours.get(system.partition(" ")[0])) is not None:
            root, top = (Path(_unescaped(field)) for field in mount.split(" ")[3:5])
            # A container may have only its own group mounted, under a name that it cannot see.
            below = path.relative_to(root) if path.is_relative_to(root) else Path()
            yield from (top / part for part in (below, *below.parents))


def _lines(file: Path) -> list[str]:
    try:
        return os.fsdecode(file.read_bytes()).split("\n")[:-1]
    except OSError:
        return []


def _unescaped(field: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda escape: chr(int(escape[1], 8)), field)
