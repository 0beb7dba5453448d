"""Copying a database, whole, while others may be writing to it."""

import os
import sqlite3
import tempfile
import time
from contextlib import closing
from pathlib import Path

from blottleships.store import errors
from blottleships.store.sqlite import file_checks
from blottleships.store.sqlite.connections import connect_to_write, connect_without_log
from blottleships.store.sqlite.waiting import announced, notify
from blottleships.store.sqlite.wal_stamps import stamp_afresh
from blottleships.system.waiting import PATIENCE

_PAGES_AT_A_TIME = 1024


def write_copy(source: sqlite3.Connection, target: Path, damage_is_in: Path | None = None) -> None:
    """One file that needs no log, and only its owner can read. It appears whole or not at all.

    With `damage_is_in`, the name of the source, the copy is checked first.
    """
    descriptor, name = tempfile.mkstemp(
        dir=target.parent, prefix=f"{target.name[:50]}.", suffix=".part"
    )
    partial = Path(name)
    try:
        with closing(connect_to_write(partial)) as copy:
            copy.execute("PRAGMA journal_mode = OFF")
            copy.execute("PRAGMA synchronous = OFF")
            source.backup(copy, pages=_PAGES_AT_A_TIME, progress=_Progress())
        with closing(connect_to_write(partial)) as copy:
            copy.execute("PRAGMA synchronous = OFF")
            copy.execute("PRAGMA journal_mode = DELETE")
            stamp_afresh(copy)
        if damage_is_in and (
            found := file_checks.damage(partial, connect_without_log, "integrity_check")
        ):
            raise errors.corrupt(damage_is_in, found)
        announced(f"Waiting for the disk to take {target}", lambda: os.fsync(descriptor))
        partial.replace(target)
    finally:
        os.close(descriptor)
        for ending in ("", "-wal", "-shm", "-journal"):
            Path(f"{partial}{ending}").unlink(missing_ok=True)


class _Progress:
    """Being Python code, it also lets Ctrl-C in."""

    def __init__(self) -> None:
        self._told = time.monotonic()

    def __call__(self, status: int, remaining: int, total: int) -> None:
        if time.monotonic() - self._told >= PATIENCE:
            self._told = time.monotonic()
            notify(f"Copied {1 - remaining / max(total, 1):.0%} of the database...")
