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

from blottleships.store import failures
from blottleships.text import printable
from blottleships.waiting import PATIENCE, noting_slowness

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
                if failures.code_of(error) != sqlite3.SQLITE_BUSY:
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
            raise failures.Locked(self._path, _holder(self._path))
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
        if failures.code_of(getattr(error, "orig", error)) == sqlite3.SQLITE_INTERRUPT:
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
    """Linux lists who holds each lock."""
    with suppress(OSError, ValueError, IndexError):
        files = [Path(f"{path}{ending}") for ending in ("", "-shm", ".lock")]
        inodes = {file.stat().st_ino: file for file in files if file.exists()}
        for line in Path("/proc/locks").read_text().splitlines():
            kind, pid, place, first_byte, _ = line.split()[-5:]
            file = inodes.get(int(place.rpartition(":")[2]))
            # The other bytes of our own lock file only say which tournaments are running.
            if file is None or (file == files[2] and first_byte != "0"):
                continue
            if kind == "WRITE" and int(pid) != os.getpid():
                name = os.fsdecode(Path(f"/proc/{pid}/comm").read_bytes().strip())
                return f"another program ({printable(name)}, process {pid})"
    return "another program"
