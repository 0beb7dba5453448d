"""Who has locked a file, found without opening it. Only Linux tells."""

from contextlib import suppress
from pathlib import Path
from typing import NamedTuple


class Lock(NamedTuple):
    process: int
    exclusive: bool
    first_byte: int


def locks_on(path: Path) -> list[Lock]:
    found = []
    with suppress(OSError, ValueError):
        inode = path.stat().st_ino
        for line in Path("/proc/locks").read_text().splitlines():
            kind, process, place, first_byte, _ = line.split()[-5:]
            if place.endswith(f":{inode}") and "->" not in line:
                found.append(Lock(int(process), kind == "WRITE", int(first_byte)))
    return found
