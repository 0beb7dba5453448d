"""SQLite's errors, in words that tell a user what to do."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sqlalchemy.exc import DBAPIError

from blottleships.errors import BlottleshipsError
from blottleships.store.packing import Garbled

BUSY_TIMEOUT = 60.0

_ELSEWHERE = "Move it away, or set `database` to another file."
_KEPT = "Every match stored so far is safe."


class NoResults(BlottleshipsError):
    """There is no database yet, or no run in it."""

    def __init__(self, path: Path) -> None:
        super().__init__(f"there are no results in {path} yet. `blottleships run` plays some.")


def foreign(path: Path) -> BlottleshipsError:
    return BlottleshipsError(
        f"{path} is not a Blottleships database: it belongs to another program. "
        f"It was left untouched. {_ELSEWHERE}"
    )


def corrupt(path: Path, detail: object) -> BlottleshipsError:
    return BlottleshipsError(
        f"the database {path} is corrupt ({detail}). It was left untouched. "
        "Restore a copy, move it away, or set `database` to another file."
    )


def newer(path: Path, revision: str) -> BlottleshipsError:
    return BlottleshipsError(
        f"the database {path} was written by a newer version of Blottleships (schema {revision}). "
        "It was left untouched. Upgrade Blottleships, or set `database` to another file."
    )


@contextmanager
def explained(path: Path) -> Iterator[None]:
    """Turn trouble with the file into a `BlottleshipsError`. Bugs of ours pass through."""
    try:
        yield
    except Garbled as error:
        raise corrupt(path, error) from error
    except (DBAPIError, sqlite3.Error) as error:
        explanation = _explain(path, error.orig if isinstance(error, DBAPIError) else error)
        if explanation is None:
            raise
        raise explanation from error


def _explain(path: Path, error: BaseException | None) -> BlottleshipsError | None:
    # The low byte is the primary code; the rest only refines it.
    match getattr(error, "sqlite_errorcode", 0) & 0xFF:
        case sqlite3.SQLITE_NOTADB:
            message = (
                f"{path} is not a Blottleships database: it is corrupt, or another kind of file. "
                f"It was left untouched. {_ELSEWHERE}"
            )
        case sqlite3.SQLITE_CORRUPT:
            return corrupt(path, error)
        case sqlite3.SQLITE_FULL:
            message = f"the disk that holds {path} is full. {_KEPT} Free some space and try again."
        case sqlite3.SQLITE_IOERR:
            message = (
                f"cannot read or write the database {path} ({error}): the disk may be full, "
                f"over a quota or a file size limit, or failing. {_KEPT}"
            )
        case sqlite3.SQLITE_READONLY | sqlite3.SQLITE_PERM:
            message = f"cannot write the database {path}: it or its folder is read-only."
        case sqlite3.SQLITE_CANTOPEN:
            message = (
                f"cannot open the database {path}: check the permissions of the file and its "
                "folder, the free space, and the limit on open files."
            )
        case sqlite3.SQLITE_BUSY:
            message = f"another program has kept the database {path} locked. Close it and retry."
        case _ if str(error).startswith(("no such table", "no such column", "Could not decode")):
            return corrupt(path, error)
        case _:
            return None
    return BlottleshipsError(message)
