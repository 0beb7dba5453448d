"""Waits that say what they are for, and that Ctrl-C ends.

SQLite's own waits are silent, and Python handles no signal until they are over.
"""

import logging
import os
import sqlite3
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import TypeVar

from sqlalchemy.exc import DBAPIError

from blottleships.store import errors
from blottleships.store.sqlite.lock_table import locks_on
from blottleships.system.waiting import PATIENCE, noting_slowness
from blottleships.text import printable

_Value = TypeVar("_Value")

longest_wait = ContextVar("longest_wait", default=60.0)
"""How many seconds to wait for another program's lock."""
_POLL = 0.02
_STEPS_BETWEEN_LOOKS = 10_000

notify = logging.getLogger("blottleships").warning


class LockWait:
    """Counts from the first refusal, so writes that queue for one lock share one time limit."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._since: float | None = None
        self._told = False

    def retry(self, attempt: Callable[[], _Value]) -> _Value:
        """Call it until SQLite stops answering that the database is busy."""
        while True:
            try:
                value = attempt()
            except sqlite3.Error as error:
                if errors.code_of(error) != sqlite3.SQLITE_BUSY:
                    raise
                self.pause()
            else:
                self._since, self._told = None, False
                return value

    def pause(self) -> None:
        """Between two attempts. Raises `Locked` once it has waited long enough."""
        self._since = self._since or time.monotonic()
        waited = time.monotonic() - self._since
        if waited >= longest_wait.get():
            raise errors.Locked(self._path, _holder(self._path))
        if waited >= PATIENCE and not self._told:
            self._told = True
            notify(
                f"Waiting for {_holder(self._path)} to unlock the database "
                f"{printable(str(self._path))}, for up to {longest_wait.get():g} s. Ctrl-C stops."
            )
        _raise_if_cancelled()
        time.sleep(_POLL)


def announced(doing: str, work: Callable[[], _Value]) -> _Value:
    """Do long work, and say `doing` if it takes a while. Ctrl-C abandons it to its thread."""
    outcome = Future[_Value]()

    def run() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    with noting_slowness(notify, f"{printable(doing)}..."):
        return outcome.result()


@contextmanager
def interruptible(connection: sqlite3.Connection, doing: str) -> Iterator[None]:
    """For long statements that write, which must be rolled back and not abandoned."""
    # Ctrl-C is raised in this handler, and SQLite takes any error there as a request to stop.
    connection.set_progress_handler(lambda: None, _STEPS_BETWEEN_LOOKS)
    try:
        with noting_slowness(notify, f"{printable(doing)}..."):
            yield
    except (sqlite3.Error, DBAPIError) as error:
        if errors.code_of(getattr(error, "orig", error)) == sqlite3.SQLITE_INTERRUPT:
            raise KeyboardInterrupt from None
        raise
    finally:
        connection.set_progress_handler(None, 0)


def _raise_if_cancelled() -> None:
    """Ctrl-C reaches one of Trio's threads as the cancellation of the task that started it."""
    if trio := sys.modules.get("trio"):
        with suppress(RuntimeError):
            trio.from_thread.check_cancelled()


def _holder(path: Path) -> str:
    # The other bytes of our own lock file only say which tournaments are running.
    locks = [*locks_on(path), *locks_on(Path(f"{path}-shm"))]
    locks += [lock for lock in locks_on(Path(f"{path}.lock")) if lock.first_byte == 0]
    for lock in locks:
        if lock.exclusive and lock.process != os.getpid():
            with suppress(OSError):
                name = os.fsdecode(Path(f"/proc/{lock.process}/comm").read_bytes().strip())
                return f"another program ({printable(name)}, process {lock.process})"
    return "another program"
