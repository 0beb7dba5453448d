"""SQLite's errors, in words that tell a user what to do."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sqlalchemy.exc import DBAPIError

from blottleships.errors import BlottleshipsError
from blottleships.store.codec import Garbled

_KEPT = "Every match stored so far is safe."
_STOPPED = "so nothing more was written"


class NoResults(BlottleshipsError):
    """There is no database yet, or no run in it."""

    def __init__(self, path: Path) -> None:
        super().__init__(f"there are no results in {path} yet. `blottleships run` plays some.")


class Locked(BlottleshipsError):
    def __init__(self, path: Path, holder: str) -> None:
        super().__init__(
            f"{holder} has kept the database {path} locked. {_KEPT} "
            "Close that program, and try again."
        )


class FileLost(BlottleshipsError):
    """The file is no longer the one that was opened, so just running again would not resume."""


def foreign(path: Path) -> BlottleshipsError:
    return BlottleshipsError(
        f"{path} is not a Blottleships database: it belongs to another program. "
        "It was left untouched. Set `database` to another file."
    )


def corrupt(path: Path, detail: object) -> BlottleshipsError:
    return BlottleshipsError(
        f"the database {path} is corrupt ({detail}). It was left untouched. {_move_away(path)}, "
        "and copy a file made by `blottleships backup` to its place. Or set `database` to "
        "another file."
    )


def newer(path: Path, revision: str) -> BlottleshipsError:
    return BlottleshipsError(
        f"the database {path} was written by a newer version of Blottleships (schema {revision}). "
        "It was left untouched. Upgrade Blottleships, or set `database` to another file."
    )


def read_only(path: Path, culprit: Path) -> BlottleshipsError:
    what = "it" if culprit == path else "its folder" if culprit == path.parent else culprit
    return BlottleshipsError(
        f"cannot write the database {path}: {what} is read-only. Make that writable, or copy the "
        "results with `blottleships backup FILE` and set `database` to the copy."
    )


def wal_without_database(path: Path) -> BlottleshipsError:
    return BlottleshipsError(
        f"the database {path} is gone, but its last matches are still in {path}-wal, so nothing "
        "was changed. If you moved the database to NEW, move that file to NEW-wal. If you deleted "
        "the database on purpose, delete that file too."
    )


def wal_set_aside(path: Path, aside: Path) -> str:
    return (
        f"{path} is used as it is, without {path.name}-wal, which had the last matches of the file "
        f"that was there before. That is now {aside}. If you kept the earlier file as OLD, move it "
        "to OLD-wal."
    )


def wal_is_growing(path: Path) -> str:
    return (
        f"{path}-wal keeps growing, because another program is in the middle of reading the "
        "database. It shrinks when you close that program."
    )


def moved(path: Path, new_place: Path) -> FileLost:
    return FileLost(
        f"the database {path} was moved while in use, {_STOPPED}. Every match stored so far is in "
        f"{new_place}. To carry on, move it back or set `database` to it, and start again."
    )


def rescued(path: Path, copy: Path) -> FileLost:
    return FileLost(
        f"the database {path} was deleted or replaced while in use, {_STOPPED}. Every match stored "
        f"so far was saved in {copy}. To carry on, move that to {path.name}, and start again."
    )


def overwritten(path: Path) -> FileLost:
    return FileLost(
        f"another file was copied over the database {path} while it was in use, {_STOPPED}. "
        "Start again to carry on from what it holds now."
    )


def gone(path: Path) -> FileLost:
    return FileLost(
        f"the database {path} was moved, deleted or replaced while in use. "
        "Put it back, and start again."
    )


def code_of(error: BaseException | None) -> int:
    # The low byte is the primary code; the rest only refines it.
    return getattr(error, "sqlite_errorcode", 0) & 0xFF


@contextmanager
def reading_schema(path: Path) -> Iterator[None]:
    """SQLite's complaint about a damaged schema quotes the damage, which may not be text."""
    try:
        yield
    except UnicodeDecodeError as error:
        raise corrupt(path, "its schema is malformed") from error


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


def _move_away(path: Path) -> str:
    wal = f", with {path.name}-wal" if os.path.exists(f"{path}-wal") else ""
    return f"Move it to another folder{wal}"


def _explain(path: Path, error: BaseException | None) -> BlottleshipsError | None:
    match code_of(error):
        case sqlite3.SQLITE_NOTADB:
            message = (
                f"{path} is not a Blottleships database: it is corrupt, or another kind of file. "
                f"It was left untouched. {_move_away(path)}, or set `database` to another file."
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
            return read_only(path, path if os.access(path.parent, os.W_OK) else path.parent)
        case sqlite3.SQLITE_CANTOPEN if os.access(path.parent, os.R_OK) and not path.exists():
            return gone(path)
        case sqlite3.SQLITE_CANTOPEN:
            message = (
                f"cannot open the database {path}: check the permissions of the file and its "
                "folder, the free space, and the limit on open files."
            )
        case sqlite3.SQLITE_BUSY:
            return Locked(path, "another program")
        case sqlite3.SQLITE_CONSTRAINT if str(error).endswith("matches.number"):
            message = (
                f"another process has stored the same match in {path}, which can happen if "
                f"{path.name}.lock is deleted during a run. {_KEPT} Leave that one to finish."
            )
        case _ if str(error).startswith(("no such table", "no such column", "Could not decode")):
            return corrupt(path, error)
        case _:
            return None
    return BlottleshipsError(message)
