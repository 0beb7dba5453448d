"""Backing up a database, which may be in use, in a read-only place, or of an earlier release."""

import os
import sqlite3
from contextlib import closing
from pathlib import Path

from blottleships.errors import BlottleshipsError, SettingsError
from blottleships.store import errors
from blottleships.store.sqlite.copies import write_copy
from blottleships.store.sqlite.database import Database
from blottleships.store.sqlite.wal_stamps import wal_of


def back_up(database: Database, target: Path, replace: bool = False) -> None:
    """The copy is checked, and has the same revision as the original."""
    target = Path(os.path.realpath(target))
    _check_target(database.path, target, replace)
    with closing(database.begin_reading()) as source:
        try:
            write_copy(source, target, damage_is_in=database.path)
        except (OSError, sqlite3.Error) as error:
            if errors.code_of(error) in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB):
                raise errors.corrupt(database.path, error) from error
            cause = error.strerror if isinstance(error, OSError) else error
            raise BlottleshipsError(
                f"cannot write the backup {target}: {cause}. Nothing was changed. "
                "Name a file in another place."
            ) from error


def _check_target(path: Path, target: Path, replace: bool) -> None:
    in_use = [Path(f"{path}{ending}") for ending in ("", "-wal", "-shm", "-journal", ".lock")]
    if target in in_use or (target.exists() and target.samefile(path)):
        raise SettingsError(f"{target} is the database itself, or part of it. Name another file.")
    if target.exists() and not target.is_file():
        raise SettingsError(f"{target} is a folder or a device. Name a file, such as backup.db.")
    if wal_of(target).exists():
        raise BlottleshipsError(
            f"{wal_of(target)} is in the way: a database of that name is in use, or was when "
            "its program crashed. Name another file."
        )
    if target.exists() and not replace:
        raise BlottleshipsError(
            f"{target} already exists, and was left as it is. Name another file, or pass --force."
        )
