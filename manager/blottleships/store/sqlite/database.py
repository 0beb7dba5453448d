"""Opening a database, and its transactions. A file is checked before any byte of it is changed."""

import copy
import os
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, Self, TypeVar

from sqlalchemy import Connection, Executable
from sqlalchemy.exc import NoResultFound

from blottleships.errors import BlottleshipsError
from blottleships.store import errors
from blottleships.store.migrations import bring_up_to_date, show_as_current
from blottleships.store.schema import APPLICATION_ID, REVISIONS
from blottleships.store.sqlite.connections import (
    connect_to_header,
    connect_to_read,
    connect_to_write,
    damage,
    driver_of,
    engine_for,
)
from blottleships.store.sqlite.locks import LockWait, schema_lock
from blottleships.store.sqlite.wal_recovery import files_of, is_empty, recover_wal
from blottleships.store.sqlite.writer import Writer

_Value = TypeVar("_Value")

# Every release has had these.
_OUR_TABLES = {"alembic_version", "tournaments", "entrants", "matches", "games", "stderr_tails"}


class Database:
    """Safe to share between threads. Made by `open_database`; closed by leaving a `with` block."""

    def __init__(self, path: Path) -> None:
        self.path = path
        # No pool: a reader that lives for days must not keep the log alive or hold a deleted file.
        self._readers = engine_for(lambda: connect_to_read(path))
        self._writer = Writer(path)
        self._snapshot: Connection | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._writer.close()

    @contextmanager
    def snapshot(self) -> Iterator[Self]:
        """A view in which every query sees the same moment, whatever is written meanwhile.

        The log can only grow until the view ends, so never wait for a pipe or a socket inside one.
        """
        with self.reading() as connection:
            view = copy.copy(self)
            view._snapshot = connection
            yield view

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        with errors.explained(self.path):
            if self._snapshot is not None:
                yield self._snapshot
                return
            with self._readers.connect() as connection:
                if _begin_reading(driver := driver_of(connection), self.path) != REVISIONS[-1]:
                    show_as_current(driver)
                try:
                    yield connection
                except (LookupError, TypeError, ValueError, NoResultFound) as error:
                    # Rows that make no sense mean a corrupt file or a bug. Find out which.
                    if found := damage(self.path, connect_to_read, "integrity_check"):
                        raise errors.corrupt(self.path, found) from error
                    raise

    def rows(self, query: Executable, convert: Callable[[Any], _Value]) -> list[_Value]:
        """Converts each row inside the transaction, so that a corrupt row is explained."""
        with self.reading() as connection:
            return [convert(row) for row in connection.execute(query)]

    def column(self, query: Executable) -> list[Any]:
        return self.rows(query, lambda row: row[0])

    @contextmanager
    def writing(self, foreign_keys: bool = True) -> Iterator[Connection]:
        """One transaction: all of it is stored, or none."""
        assert self._snapshot is None, "a snapshot is only for reading"
        with errors.explained(self.path), self._writer.transaction(foreign_keys) as connection:
            yield connection

    def erase_traces(self) -> None:
        """Leave nothing that was deleted in the file or its log. Waits for readers to finish."""
        with errors.explained(self.path):
            self._writer.erase_traces()


def open_database(
    path: str | os.PathLike[str], *, create: bool = False, write: bool = False
) -> Database:
    """Raises `NoResults` if there is no database, unless `create` is set.

    Any writing needs `write`, which `create` implies. It checks that the file is writable and that
    no page is corrupt, and migrates the file.
    """
    path = Path(os.path.realpath(path))
    with errors.explained(path):
        _require_ours(path)
        recover_wal(path)
        revision = None
        if not is_empty(path):
            with closing(connect_to_read(path)) as connection:
                revision = _begin_reading(connection, path)
        if revision is None and not create:
            raise errors.NoResults(path)
        if write or create:
            if revision and (found := damage(path, connect_to_read)):
                raise errors.corrupt(path, found)
            _require_writable(path)
            with schema_lock(path):
                _claim(path)
                if revision != REVISIONS[-1]:
                    _migrate(path)
        return Database(path)


def _require_ours(path: Path) -> None:
    """A missing or empty file is accepted."""
    if path.exists() and not path.is_file():
        raise BlottleshipsError(
            f"the database {path} is a folder or a device, not a file. Please {errors.USE_ANOTHER}"
        )
    if not is_empty(path) and not _is_ours(path):
        raise BlottleshipsError(
            f"{path} is not a Blottleships database: it belongs to another program. "
            f"It was not changed. Please {errors.USE_ANOTHER}"
        )


def _is_ours(path: Path) -> bool:
    with closing(connect_to_header(path)) as connection, errors.reading_schema(path):
        if mark := connection.execute("PRAGMA application_id").fetchone()[0]:
            return bool(mark == APPLICATION_ID)
        # An SQL dump does not include the application id.
        names = connection.execute("SELECT name FROM sqlite_master")
        return _OUR_TABLES.issubset(name for (name,) in names)


def _begin_reading(connection: sqlite3.Connection, path: Path) -> str | None:
    """Start a transaction, and return the schema's revision: None if there are no tables yet."""
    connection.execute("PRAGMA temp_store = MEMORY")
    connection.execute("BEGIN")
    return LockWait(path).retry(lambda: _revision_seen_by(connection, path))


def _revision_seen_by(connection: sqlite3.Connection, path: Path) -> str | None:
    with errors.reading_schema(path):
        if not connection.execute("SELECT count(*) FROM sqlite_master").fetchone()[0]:
            return None
    found = connection.execute("SELECT version_num FROM alembic_version").fetchall()
    if not found:
        raise errors.corrupt(path, "it does not say which version it is")
    if found[0][0] not in REVISIONS:
        raise BlottleshipsError(
            f"the database {path} was written by a newer version of Blottleships (schema "
            f"{found[0][0]}). It was not changed. Upgrade Blottleships, or {errors.USE_ANOTHER}"
        )
    return str(found[0][0])


def _require_writable(path: Path) -> None:
    if not path.parent.is_dir():
        raise BlottleshipsError(
            f"cannot create the database {path}: the folder {path.parent} does not exist. "
            f"Create the folder, or {errors.USE_ANOTHER}"
        )
    for each in (path.parent, *files_of(path, "", "-wal", "-shm", ".lock")):
        if each.exists() and not os.access(each, os.W_OK):
            raise errors.read_only(path, each)


def _claim(path: Path) -> None:
    """Create the file if needed. Set our application id and WAL mode, which a copy may lack."""
    if not path.exists():
        # These would be shared with a writer whose file has just been moved away.
        for each in files_of(path, "-wal", "-shm"):
            each.unlink(missing_ok=True)

    def attempt() -> None:
        with closing(connect_to_write(path, create=True)) as connection:
            if connection.execute("PRAGMA journal_mode").fetchone() != ("wal",):
                # Only the header changes. A journal left by a crash could undo a later restore.
                connection.execute("PRAGMA journal_mode = MEMORY")
            # First, so that the id is in the file itself and not only in the log.
            if connection.execute("PRAGMA application_id").fetchone() != (APPLICATION_ID,):
                connection.execute(f"PRAGMA application_id = {APPLICATION_ID}")
            connection.execute("PRAGMA journal_mode = WAL")

    LockWait(path).retry(attempt)


def _migrate(path: Path) -> None:
    # Changing a table means dropping it for a moment, which foreign keys would forbid.
    with closing(Writer(path)) as writer, writer.transaction(foreign_keys=False) as connection:
        # Read the revision again, because another process may have migrated the file by now.
        bring_up_to_date(connection, _revision_seen_by(driver_of(connection), path))
