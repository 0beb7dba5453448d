"""Finding out what a file is without changing a byte of it, and making it ours."""

import os
import sqlite3
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import TypeAlias

from blottleships.errors import BlottleshipsError
from blottleships.store import errors
from blottleships.store.schema import APPLICATION_ID, REVISIONS
from blottleships.store.sqlite.connections import connect_to_header, connect_to_write
from blottleships.store.sqlite.waiting import LockWait, announced

Connect: TypeAlias = Callable[[Path], sqlite3.Connection]

# Every release has had these.
_OUR_TABLES = {"alembic_version", "tournaments", "entrants", "matches", "games", "stderr_tails"}


def is_empty(path: Path) -> bool:
    return not path.exists() or path.stat().st_size == 0


def require_ours(path: Path) -> None:
    """A file that is missing or empty will do."""
    if path.exists() and not path.is_file():
        raise BlottleshipsError(
            f"the database {path} is a folder or a device. Set `database` to a file."
        )
    if not is_empty(path) and not _is_ours(path):
        raise errors.foreign(path)


def begin_reading(connection: sqlite3.Connection, path: Path) -> str | None:
    """Start a transaction, and return the schema's revision: None if there are no tables yet."""
    connection.execute("PRAGMA temp_store = MEMORY")
    connection.execute("BEGIN")
    return LockWait(path).retry(lambda: revision_seen_by(connection, path))


def revision_seen_by(connection: sqlite3.Connection, path: Path) -> str | None:
    with errors.reading_schema(path):
        if not connection.execute("SELECT count(*) FROM sqlite_master").fetchone()[0]:
            return None
    found = connection.execute("SELECT version_num FROM alembic_version").fetchall()
    if not found:
        raise errors.corrupt(path, "it does not say which schema it has")
    if found[0][0] not in REVISIONS:
        raise errors.newer(path, found[0][0])
    return str(found[0][0])


def damage(path: Path, connect: Connect, check: str = "quick_check") -> str | None:
    """The first thing that is wrong with it, if any. Reads every page."""

    def attempt() -> str | None:
        try:
            with closing(connect(path)) as connection:
                return _damage_seen_by(connection, check)
        except UnicodeDecodeError:
            return "its schema is malformed"
        except sqlite3.DatabaseError as error:
            if errors.code_of(error) not in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB):
                raise
            return str(error)

    return LockWait(path).retry(lambda: announced(f"Checking the database {path}", attempt))


def _damage_seen_by(connection: sqlite3.Connection, check: str) -> str | None:
    if (verdict := connection.execute(f"PRAGMA {check}(1)").fetchall()[0][0]) != "ok":
        return str(verdict).splitlines()[-1]
    if check == "integrity_check":
        for table, *_ in connection.cursor().execute("PRAGMA foreign_key_check"):
            return f"a row of {table} refers to one that is missing"
    return None


def require_writable(path: Path) -> None:
    if not path.parent.is_dir():
        raise BlottleshipsError(
            f"cannot create the database {path}: the folder {path.parent} does not exist. "
            "Create it, or set `database` to another file."
        )
    companions = (Path(f"{path}{ending}") for ending in ("", "-wal", "-shm", ".lock"))
    for each in (path.parent, *companions):
        if each.exists() and not os.access(each, os.W_OK):
            raise errors.read_only(path, each)


def claim(path: Path) -> None:
    """Create the file if need be, and give it our mark and a log, which a copy may have lost."""
    if not path.exists():
        # These would be shared with a writer whose file has just been moved away.
        for ending in ("-wal", "-shm"):
            Path(f"{path}{ending}").unlink(missing_ok=True)

    def attempt() -> None:
        with closing(connect_to_write(path, create=True)) as connection:
            if connection.execute("PRAGMA journal_mode").fetchone() != ("wal",):
                # Only the header changes. A journal left by a crash could undo a later restore.
                connection.execute("PRAGMA journal_mode = MEMORY")
            # First, so that the mark is in the file itself and not only in the log.
            if connection.execute("PRAGMA application_id").fetchone() != (APPLICATION_ID,):
                connection.execute(f"PRAGMA application_id = {APPLICATION_ID}")
            connection.execute("PRAGMA journal_mode = WAL")

    LockWait(path).retry(attempt)


def _is_ours(path: Path) -> bool:
    with closing(connect_to_header(path)) as connection, errors.reading_schema(path):
        if mark := connection.execute("PRAGMA application_id").fetchone()[0]:
            return bool(mark == APPLICATION_ID)
        # An SQL dump does not carry the mark.
        return {
            name for (name,) in connection.execute("SELECT name FROM sqlite_master")
        } >= _OUR_TABLES
