"""An open database, and its transactions."""

import copy
import os
import sqlite3
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Self

from sqlalchemy import Connection, Engine, NullPool, create_engine
from sqlalchemy.exc import DBAPIError, NoResultFound

from blottleships.store import failures, file
from blottleships.store.lock import schema_lock
from blottleships.store.schema import REVISIONS


class Database:
    """Safe to share between threads. Made by `open_database`; closed by leaving a `with` block."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._readers = _engine(file.connect_to_read, path)
        self._writer: Connection | None = None
        self._one_writer = threading.Lock()
        self._snapshot: Connection | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        with self._one_writer:
            if self._writer is not None:
                # So that the file alone holds everything, even if a reader is the last to leave.
                # Should that fail, as on a full disk, it is all still safe in the log.
                with suppress(DBAPIError):
                    self._writer.exec_driver_sql("PRAGMA wal_checkpoint(PASSIVE)")
                self._writer.close()
                self._writer = None

    @contextmanager
    def snapshot(self) -> Iterator[Self]:
        """A view in which every query sees the same moment, whatever is written meanwhile."""
        with self.reading() as connection:
            view = copy.copy(self)
            view._snapshot = connection
            yield view

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        with failures.explained(self.path):
            if self._snapshot is not None:
                yield self._snapshot
                return
            with self._readers.connect() as connection:
                connection.exec_driver_sql("BEGIN")
                try:
                    yield connection
                except (LookupError, TypeError, ValueError, NoResultFound):
                    # Rows that do not add up are either damage or a bug of ours. Find out which.
                    self._check_integrity(connection)
                    raise

    def _check_integrity(self, connection: Connection) -> None:
        if (verdict := connection.exec_driver_sql("PRAGMA integrity_check(1)").scalar()) != "ok":
            raise failures.corrupt(self.path, str(verdict).splitlines()[-1])
        if orphan := connection.exec_driver_sql("PRAGMA foreign_key_check").first():
            raise failures.corrupt(self.path, f"a row of {orphan[0]} refers to one that is missing")

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """One transaction: all of it is stored, or none."""
        assert self._snapshot is None, "a snapshot is only for reading"
        with self._one_writer, failures.explained(self.path):
            if self._writer is None:
                self._writer = _engine(file.connect_to_write, self.path).connect()
            with self._writer.begin():
                # A transaction that began by reading could not wait for another writer.
                self._writer.exec_driver_sql("BEGIN IMMEDIATE")
                yield self._writer


def open_database(
    path: str | os.PathLike[str], *, create: bool = False, write: bool = False
) -> Database:
    """Raises `NoResults` if there is none, unless `create`.

    `write`, which `create` implies, first checks that the file is writable and every page sound.
    """
    path = Path(os.path.realpath(path))
    write = write or create
    with failures.explained(path):
        revision = file.revision_of(path, thorough=write)
        if revision is None and not create:
            raise failures.NoResults(path)
        if write or revision != REVISIONS[-1]:
            file.require_writable(path)
            with schema_lock(path):
                file.claim(path)
                if revision != REVISIONS[-1]:
                    _migrate(path)
    return Database(path)


def _engine(connect: Callable[[Path], sqlite3.Connection], path: Path) -> Engine:
    # No pool: a reader that lives for days must not keep the log alive or hold a deleted file.
    return create_engine("sqlite://", creator=lambda: connect(path), poolclass=NullPool)


def _migrate(path: Path) -> None:
    from blottleships.store import migrations

    with _engine(file.connect_to_write, path).connect() as connection:
        # Changing a table means dropping it for a moment, which its dependants would forbid.
        connection.exec_driver_sql("PRAGMA foreign_keys = OFF")
        connection.exec_driver_sql("BEGIN IMMEDIATE")
        migrations.upgrade(connection)
        connection.commit()
