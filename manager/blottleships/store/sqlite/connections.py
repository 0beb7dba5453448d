"""The ways of connecting to the file. Transactions are the caller's to begin.

Nothing else in a process may open the file or its `-shm`: closing any descriptor of a file drops
all of the process's locks on it, SQLite's included.
"""

import os
import shutil
import sqlite3
import sys
import weakref
from pathlib import Path
from typing import Any

from sqlalchemy import Connection, NullPool, create_engine

from blottleships.store import errors

_ROOM_FOR_A_LOG = 1 << 16
# Longer waits are `LockWait`'s.
_BUSY_TIMEOUT = 0.02
# `isolation_level` counts only in this mode, which Python means to stop having as its default.
_TRANSACTIONS: dict[str, Any] = {"isolation_level": None}
if sys.version_info >= (3, 12):
    _TRANSACTIONS["autocommit"] = sqlite3.LEGACY_TRANSACTION_CONTROL


class _Connection(sqlite3.Connection):
    """Closes its cursors with it. One left half read would keep the file open, and the log."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._cursors = weakref.WeakSet[sqlite3.Cursor]()

    def cursor(self, *arguments: Any, **options: Any) -> Any:
        cursor = super().cursor(*arguments, **options)
        self._cursors.add(cursor)
        return cursor

    def close(self) -> None:
        while self._cursors:
            self._cursors.pop().close()
        super().close()


def connect_to_write(path: Path, create: bool = False) -> sqlite3.Connection:
    return _connect(
        path,
        "mode=rwc" if create else "mode=rw",
        "foreign_keys = ON",
        # With a write-ahead log this survives any crash of ours, and a power cut can only take
        # back the last few matches whole.
        "synchronous = NORMAL",
        "secure_delete = ON",
    )


def connect_to_read(path: Path) -> sqlite3.Connection:
    """Changes no byte of the file, and starts no log that outlasts it."""
    can_add_files = os.access(path.parent, os.W_OK) and _has_room(path.parent)
    if os.path.exists(f"{path}-wal"):
        # Closing a writable connection would fold a log left by a crash into the file.
        if can_add_files or os.path.exists(f"{path}-shm"):
            return _connect(path, "mode=ro")
        # With no `-shm` nobody is writing, and this mode keeps the log's index in memory instead.
        return _connect(path, "mode=ro&vfs=unix-none", "locking_mode = EXCLUSIVE")
    if can_add_files and os.access(path, os.W_OK):
        # Reading starts a log, which only a writable connection can remove.
        return _connect(path, "mode=rw")
    # No log can be started here, and with no log nobody is writing.
    return connect_without_log(path)


def connect_without_log(path: Path) -> sqlite3.Connection:
    """Reads the file alone, and takes no lock."""
    return _connect(path, "immutable=1&mode=ro")


def connect_to_header(path: Path) -> sqlite3.Connection:
    """The same, but content with a file whose length is not yet what its header says."""
    return _connect(path, "immutable=1&mode=ro", "writable_schema = ON")


def wrapped(connection: sqlite3.Connection) -> Connection:
    """For SQLAlchemy. Closing it closes `connection`."""
    return create_engine("sqlite://", creator=lambda: connection, poolclass=NullPool).connect()


def driver_of(connection: Connection) -> sqlite3.Connection:
    driver = connection.connection.driver_connection
    assert isinstance(driver, sqlite3.Connection)
    return driver


def _has_room(folder: Path) -> bool:
    return shutil.disk_usage(folder).free >= _ROOM_FOR_A_LOG


def _connect(path: Path, parameters: str, *pragmas: str) -> sqlite3.Connection:
    connection = sqlite3.connect(
        f"{path.as_uri()}?{parameters}",
        uri=True,
        factory=_Connection,
        timeout=_BUSY_TIMEOUT,
        check_same_thread=False,
        **_TRANSACTIONS,
    )
    try:
        for pragma in pragmas:
            with errors.reading_schema(path):
                connection.execute(f"PRAGMA {pragma}")
    except BaseException:
        connection.close()
        raise
    return connection
