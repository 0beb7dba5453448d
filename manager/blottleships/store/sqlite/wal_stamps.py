"""Telling whether a write-ahead log belongs to a file.

SQLite applies any `-wal` that has the right name, and one from another file corrupts it. So each of
our transactions puts a new stamp in the header, as `user_version`: part a checksum of the stamp
before, and part random. A file goes with a log that has its stamp, or that starts with the next.
"""

import os
import secrets
import sqlite3
import struct
import zlib
from contextlib import closing
from enum import Enum, auto
from pathlib import Path
from typing import NamedTuple

from blottleships.store.sqlite.connections import connect_to_header

_RANDOM_BITS = 11
_CHECKSUMS = (1 << 31 - _RANDOM_BITS) - 1

# From SQLite's description of its file formats.
_LOG_HEADER = struct.Struct(">8xI4x8s8x")
_FRAME_HEADER = struct.Struct(">II8s8x")
_FILE_HEADER = struct.Struct(">40xi16xi")


class Stamp(NamedTuple):
    schema: int
    """SQLite's own count, which also changes when a copy lays the pages out anew."""
    number: int
    """0 in a file of release 1.0.0."""

    def follows(self, earlier: "Stamp") -> bool:
        return self.number >> _RANDOM_BITS == _checksum(earlier)


class WalState(Enum):
    EMPTY = auto()
    OWN = auto()
    FOREIGN = auto()
    UNSTAMPED = auto()
    """Another program or release 1.0.0 wrote it, and the stamps cannot tell."""


def wal_of(path: Path) -> Path:
    return Path(f"{path}-wal")


def stamp_seen_by(connection: sqlite3.Connection) -> Stamp:
    pragmas = ("PRAGMA schema_version", "PRAGMA user_version")
    return Stamp(*(connection.execute(pragma).fetchone()[0] for pragma in pragmas))


def stamp_in_file(path: Path) -> Stamp:
    with closing(connect_to_header(path)) as connection:
        return stamp_seen_by(connection)


def restamp(connection: sqlite3.Connection) -> None:
    """The first thing in every transaction."""
    number = _checksum(stamp_seen_by(connection)) << _RANDOM_BITS | secrets.randbits(_RANDOM_BITS)
    connection.execute(f"PRAGMA user_version = {number}")


def stamp_afresh(connection: sqlite3.Connection) -> None:
    """So that no log is taken for this copy's."""
    connection.execute(f"PRAGMA user_version = {1 + secrets.randbelow(2**31 - 1)}")


def wal_state(path: Path, wal: Path) -> WalState:
    """Needs no lock: it looks again if a writer got in between."""
    while True:
        start = _log_header(wal)
        if not start:
            return WalState.EMPTY
        stamp, logged = stamp_in_file(path), stamps_in_log(wal)
        if logged is None:
            return WalState.EMPTY
        if logged and (logged[0].follows(stamp) or (stamp.number and stamp in logged)):
            return WalState.OWN
        if not logged or any(each.number == stamp.number for each in logged):
            return WalState.UNSTAMPED
        if (start, stamp) == (_log_header(wal), stamp_in_file(path)):
            return WalState.FOREIGN


def stamps_in_log(wal: Path) -> list[Stamp] | None:
    """Those of its finished transactions, oldest first. None if it has no such transaction."""
    stamps: list[Stamp] = []
    committed = None
    try:
        with wal.open("rb", buffering=0) as file:
            header = file.read(_LOG_HEADER.size)
            if len(header) < _LOG_HEADER.size:
                return None
            page_size, salt = _LOG_HEADER.unpack(header)
            step, size = _FRAME_HEADER.size + page_size, os.fstat(file.fileno()).st_size
            for offset in range(len(header), size - step + 1, step):
                frame = os.pread(file.fileno(), _FRAME_HEADER.size + _FILE_HEADER.size, offset)
                # A log is written over from its start, with a new salt.
                if len(frame) < _FRAME_HEADER.size + _FILE_HEADER.size or salt != frame[8:16]:
                    break
                page, ends_transaction, _ = _FRAME_HEADER.unpack_from(frame)
                if page == 1:
                    stamps.append(Stamp(*_FILE_HEADER.unpack_from(frame, _FRAME_HEADER.size)))
                if ends_transaction:
                    committed = len(stamps)
    except FileNotFoundError:
        return None
    return None if committed is None else stamps[:committed]


def _log_header(wal: Path) -> bytes:
    try:
        with wal.open("rb", buffering=0) as file:
            return file.read(_LOG_HEADER.size)
    except FileNotFoundError:
        return b""


def _checksum(stamp: Stamp) -> int:
    return 1 + zlib.crc32(struct.pack(">ii", *stamp)) % _CHECKSUMS
