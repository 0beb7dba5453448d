"""Connecting to the file, and finding out what it is without changing a byte of it."""

import os
import shutil
import sqlite3
import sys
import weakref
from contextlib import closing
from pathlib import Path
from typing import Any

from blottleships.errors import BlottleshipsError
from blottleships.store import failures
from blottleships.store.schema import APPLICATION_ID, REVISIONS

_FROZEN = "immutable=1&mode=ro"
_ROOM_FOR_A_LOG = 1 << 16
# Every release has had these.
_OUR_TABLES = {"alembic_version", "tournaments", "entrants", "matches", "games", "stderr_tails"}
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


def connect_to_write(path: Path) -> sqlite3.Connection:
    """Never creates the file. Transactions are the caller's to begin."""
    return _prepared(path, "mode=rw")


def connect_to_read(path: Path) -> sqlite3.Connection:
    """Changes no byte of the file, and leaves no new files beside it."""
    if os.path.exists(f"{path}-wal"):
        # Closing a writable connection would fold a log left by a crash into the file.
        return _prepared(path, "mode=ro")
    if _writable(path) and shutil.disk_usage(path.parent).free >= _ROOM_FOR_A_LOG:
        # Reading starts a log, which only a writable connection can remove.
        return _prepared(path, "mode=rw")
    # No log can be started here, and with no log nobody is writing.
    return _prepared(path, _FROZEN)


def _prepared(path: Path, parameters: str) -> sqlite3.Connection:
    connection = _connect(path, parameters)
    try:
        connection.execute("PRAGMA foreign_keys = ON")
        # With a write-ahead log this survives any crash of ours, and a power cut can only take
        # back the last few matches whole.
        connection.execute("PRAGMA synchronous = NORMAL")
    except BaseException as error:
        connection.close()
        # That read the schema, and SQLite's complaint about a damaged one quotes the damage.
        if isinstance(error, UnicodeDecodeError):
            raise failures.corrupt(path, "its schema is malformed") from error
        raise
    return connection


def revision_of(path: Path, thorough: bool = False) -> str | None:
    """The schema's revision, or None if there are no tables yet. Refuses what we cannot use."""
    if path.exists() and not path.is_file():
        raise BlottleshipsError(f"the database {path} is a folder or a device, not a file.")
    if not path.exists() or path.stat().st_size == 0:
        return None
    if not _is_ours(path):
        raise failures.foreign(path)
    with closing(connect_to_read(path)) as connection:
        if not connection.execute("SELECT 1 FROM sqlite_master").fetchone():
            return None
        found = connection.execute("SELECT version_num FROM alembic_version").fetchone()
        if found is None:
            raise failures.corrupt(path, "it does not say which schema it has")
        if found[0] not in REVISIONS:
            raise failures.newer(path, found[0])
        if thorough:
            (verdict,) = connection.execute("PRAGMA quick_check(1)").fetchone()
            if verdict != "ok":
                raise failures.corrupt(path, verdict.splitlines()[-1])
        return str(found[0])


def require_writable(path: Path) -> None:
    if not path.parent.is_dir():
        raise BlottleshipsError(
            f"cannot create the database {path}: the folder {path.parent} does not exist."
        )
    if not _writable(path):
        raise BlottleshipsError(f"cannot write the database {path}: it or its folder is read-only.")


def claim(path: Path) -> None:
    """Create the file if need be, and give it our mark and a log, which a copy may have lost."""
    with closing(_connect(path, "mode=rwc")) as connection:
        # First, so that the mark is in the file itself and not only in the log.
        if connection.execute("PRAGMA application_id").fetchone() != (APPLICATION_ID,):
            connection.execute(f"PRAGMA application_id = {APPLICATION_ID}")
        connection.execute("PRAGMA journal_mode = WAL")


def _is_ours(path: Path) -> bool:
    # By way of SQLite, since closing a descriptor of our own would drop its locks on the file.
    with closing(_connect(path, _FROZEN)) as connection:
        # Skips comparing the header with the file's length: they differ during a checkpoint.
        connection.execute("PRAGMA writable_schema = ON")
        if mark := connection.execute("PRAGMA application_id").fetchone()[0]:
            return bool(mark == APPLICATION_ID)
        # An SQL dump does not carry the mark.
        return {
            name for (name,) in connection.execute("SELECT name FROM sqlite_master")
        } >= _OUR_TABLES


def _connect(path: Path, parameters: str) -> sqlite3.Connection:
    return sqlite3.connect(
        f"{path.as_uri()}?{parameters}",
        uri=True,
        factory=_Connection,
        timeout=failures.BUSY_TIMEOUT,
        check_same_thread=False,
        **_TRANSACTIONS,
    )


def _writable(path: Path) -> bool:
    return os.access(path.parent, os.W_OK) and (not path.exists() or os.access(path, os.W_OK))
