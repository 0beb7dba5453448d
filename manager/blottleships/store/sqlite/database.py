"""An open database, and its transactions."""

import copy
import os
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Self, TypeVar, TypeVarTuple

import trio
from sqlalchemy import Connection, NullPool, create_engine
from sqlalchemy.exc import NoResultFound

from blottleships.store import errors
from blottleships.store.errors import Locked
from blottleships.store.schema import REVISIONS
from blottleships.store.sqlite import file_checks
from blottleships.store.sqlite.connections import (
    connect_to_read,
    connect_to_write,
    connect_without_log,
    driver_of,
    wrapped,
)
from blottleships.store.sqlite.locks import note_inode, schema_lock
from blottleships.store.sqlite.revisions import bring_up_to_date, show_as_current
from blottleships.store.sqlite.waiting import LockWait, longest_wait
from blottleships.store.sqlite.wal_recovery import settle_wal
from blottleships.store.sqlite.wal_stamps import restamp
from blottleships.store.sqlite.writer import Writer


class Database:
    """Safe to share between threads. Made by `open_database`; closed by leaving a `with` block."""

    def __init__(self, path: Path, connect: file_checks.Connect) -> None:
        self.path = path
        self._connect = connect
        # No pool: a reader that lives for days must not keep the log alive or hold a deleted file.
        self._readers = create_engine("sqlite://", creator=self._new_reader, poolclass=NullPool)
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

        Until it ends the log can only grow, so never wait for a pipe or a socket inside one.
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
                self._begin(connection)
                try:
                    yield connection
                except (LookupError, TypeError, ValueError, NoResultFound) as error:
                    # Rows that do not add up are either damage or a bug of ours. Find out which.
                    if damage := file_checks.damage(self.path, self._connect, "integrity_check"):
                        raise errors.corrupt(self.path, damage) from error
                    raise

    def begin_reading(self) -> sqlite3.Connection:
        """A bare connection in a transaction, for the caller to close."""
        with errors.explained(self.path):
            connection = self._new_reader()
            try:
                file_checks.begin_reading(connection, self.path)
            except BaseException:
                connection.close()
                raise
            return connection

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

    def _new_reader(self) -> sqlite3.Connection:
        return self._connect(self.path)

    def _begin(self, connection: Connection) -> None:
        driver = driver_of(connection)
        if file_checks.begin_reading(driver, self.path) != REVISIONS[-1]:
            show_as_current(driver)


def open_database(
    path: str | os.PathLike[str], *, create: bool = False, write: bool = False
) -> Database:
    """Raises `NoResults` if there is none, unless `create`.

    `write`, which `create` implies, is needed for any writing. It checks that the file is writable
    and every page sound, and migrates it.
    """
    path = Path(os.path.realpath(path))
    with errors.explained(path):
        file_checks.require_ours(path)
        connect = connect_to_read if settle_wal(path) else connect_without_log
        revision = None
        if not file_checks.is_empty(path):
            with closing(connect(path)) as connection:
                revision = file_checks.begin_reading(connection, path)
        if revision is None and not create:
            raise errors.NoResults(path)
        if write or create:
            if revision and (damage := file_checks.damage(path, connect)):
                raise errors.corrupt(path, damage)
            file_checks.require_writable(path)
            with schema_lock(path):
                file_checks.claim(path)
                note_inode(path)
                if revision != REVISIONS[-1]:
                    _migrate(path)
        return Database(path, connect)


def _migrate(path: Path) -> None:
    wait = LockWait(path)
    driver = wait.retry(lambda: connect_to_write(path))
    with wrapped(driver) as connection, connection.begin():
        # Changing a table means dropping it for a moment, which its dependants would forbid.
        driver.execute("PRAGMA foreign_keys = OFF")
        wait.retry(lambda: driver.execute("BEGIN IMMEDIATE"))
        restamp(driver)
        # Asked again, as another process may have got there first.
        bring_up_to_date(connection, file_checks.revision_seen_by(driver, path))


_Arguments = TypeVarTuple("_Arguments")
_Value = TypeVar("_Value")

_WAIT_WHEN_STOPPING = 0.5
_turns = trio.lowlevel.RunVar[trio.CapacityLimiter]("turns to write")


async def write_in_thread(
    write: Callable[[*_Arguments], _Value], *arguments: *_Arguments
) -> _Value:
    """Do one transaction, even if cancelled, unless another program has the database locked."""
    try:
        turns = _turns.get()
    except LookupError:
        _turns.set(turns := trio.CapacityLimiter(1))

    def write_unless_locked() -> _Value:
        longest_wait.set(_WAIT_WHEN_STOPPING)
        return write(*arguments)

    try:
        return await trio.to_thread.run_sync(write, *arguments, limiter=turns)
    except trio.Cancelled:
        # It had not begun: it was waiting for its turn, or for the lock.
        with trio.CancelScope(shield=True), suppress(Locked):
            return await trio.to_thread.run_sync(write_unless_locked, limiter=turns)
        raise
