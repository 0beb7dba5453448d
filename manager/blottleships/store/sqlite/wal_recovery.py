"""A write-ahead log whose database was moved, deleted or replaced after a crash.

Left to SQLite, it would be thrown away, or applied to the wrong file.
"""

import itertools
import os
import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

from blottleships.store import errors
from blottleships.store.sqlite import file_checks
from blottleships.store.sqlite.connections import (
    connect_to_read,
    connect_to_write,
    connect_without_log,
)
from blottleships.store.sqlite.lock_table import locks_on
from blottleships.store.sqlite.locks import last_inode, schema_lock
from blottleships.store.sqlite.waiting import notify
from blottleships.store.sqlite.wal_stamps import WalState, stamps_in_log, wal_of, wal_state
from blottleships.text import printable

_MOST_NAMES_SEARCHED = 50_000


def settle_wal(path: Path) -> bool:
    """Give the file its own log and no other. False if another's must stay, being read-only."""
    can_tidy = os.access(path.parent, os.W_OK)
    if not _is_stray(path):
        if can_tidy and _left_behind(path):
            with schema_lock(path):
                if left := _left_behind(path):
                    _reunite(left, path)
        return True
    wal = wal_of(path)
    if not can_tidy:
        if file_checks.is_empty(path):
            raise errors.wal_without_database(path)
        notify(printable(f"{wal} belongs to another database, so {path} is read without it."))
        return False
    with schema_lock(path):
        if not _is_stray(path):
            return True
        if moved := _moved_database(path):
            _reunite(wal, moved)
        elif file_checks.is_empty(path):
            raise errors.wal_without_database(path)
        else:
            aside = unused_name(path, "earlier", "-wal")
            _move_wal(wal, aside)
            notify(printable(errors.wal_set_aside(path, aside)))
    return True


def unused_name(path: Path, word: str, ending: str = "") -> Path:
    """Beside the database, and named like a copy of it, which keeps it from the bots."""
    stem = f"{path.name}.{word}-{time.strftime('%Y%m%d-%H%M%S')}"
    names = (f"{stem}{f'-{n}' if n > 1 else ''}{ending}" for n in itertools.count(1))
    return next(each for each in map(path.with_name, names) if not os.path.lexists(each))


def _is_stray(path: Path) -> bool:
    if file_checks.is_empty(path):
        return stamps_in_log(wal_of(path)) is not None
    state = wal_state(path, wal_of(path))
    if state is WalState.UNSTAMPED:
        # One that is in use is the file's own. Otherwise, it is not if it spoils a sound file.
        return bool(
            not locks_on(Path(f"{path}-shm"))
            and file_checks.damage(path, connect_to_read, "integrity_check")
            and not file_checks.damage(path, connect_without_log, "integrity_check")
        )
    # A file that is unsound by itself may need this very log, so both stay as they are.
    if state is WalState.FOREIGN and (damage := file_checks.damage(path, connect_without_log)):
        raise errors.corrupt(path, damage)
    return state is WalState.FOREIGN


def _reunite(wal: Path, database: Path) -> None:
    _move_wal(wal, wal_of(database))
    # The last connection to close empties the log into the file.
    with closing(connect_to_write(database)) as connection:
        connection.execute("PRAGMA schema_version")
    notify(printable(f"{database} was moved without its last matches. It has them now."))


def _lacks(database: Path, wal: Path) -> bool:
    """Whether that log is the file's own, and can be given to it."""
    try:
        return (
            all(os.access(each, os.W_OK) for each in (database, database.parent))
            and stamps_in_log(wal_of(database)) is None
            and wal_state(database, wal) is WalState.OWN
        )
    except (sqlite3.Error, OSError):
        return False


def _left_behind(path: Path) -> Path | None:
    """The file's own log, under a name that the file once had."""
    for entry in _listing(path.parent):
        owner = entry.path.removesuffix("-wal")
        is_orphan = owner != entry.path and entry.is_file() and not os.path.lexists(owner)
        if is_orphan and _lacks(path, Path(entry)):
            return Path(entry)
    return None


def _move_wal(wal: Path, new_name: Path) -> None:
    wal.rename(new_name)
    # A writer that is still alive keeps its index of the log to itself.
    wal.with_name(wal.name.removesuffix("wal") + "shm").unlink(missing_ok=True)


def _moved_database(path: Path) -> Path | None:
    """The file that was last written under this name, if it has not gone far."""
    inode = last_inode(path)
    for entry in itertools.islice(_nearby(path.parent), _MOST_NAMES_SEARCHED if inode else 0):
        is_it = entry.inode() == inode and entry.is_file(follow_symlinks=False)
        if is_it and _lacks(Path(entry), wal_of(path)):
            return Path(entry)
    return None


def _nearby(folder: Path) -> Iterator[os.DirEntry[str]]:
    """What is in the folder and in its parent, and in the subfolders of each."""
    for top in (folder, folder.parent):
        entries = _listing(top)
        yield from entries
        for entry in entries:
            if entry.is_dir(follow_symlinks=False):
                yield from _listing(entry.path)


def _listing(folder: str | Path) -> list[os.DirEntry[str]]:
    try:
        with os.scandir(folder) as entries:
            return list(itertools.islice(entries, _MOST_NAMES_SEARCHED))
    except OSError:
        return []
