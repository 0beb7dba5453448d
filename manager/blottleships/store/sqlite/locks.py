"""One process at a time plays a tournament, or changes the tables.

Each lock is one byte of the file `<database>.lock`. POSIX record locks end with their process,
however it dies, and children do not inherit them. The file's only content is the database's inode
number, by which it can be found again if it is moved.
"""

import errno
import fcntl
import hashlib
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from blottleships.errors import BlottleshipsError
from blottleships.store.sqlite.waiting import LockWait

_SCHEMA_BYTE = 0
_INODE_DIGITS = 20
_TAKEN = (errno.EACCES, errno.EAGAIN)

# A process never conflicts with its own locks, and closing any descriptor of a file drops them all.
# So each file is opened once, and what this process holds in it is written down.
_held: dict[Path, tuple[int, set[int]]] = {}
_guard = threading.RLock()


@contextmanager
def run_lock(database: Path, name: str) -> Iterator[None]:
    """Hold the right to play the tournament `name`, or refuse at once."""
    with _byte(database, _byte_of(name)) as taken:
        if not taken:
            raise BlottleshipsError(
                f"'{name}' is already running in another process, with the database {database}. "
                "Wait for it or stop it; `blottleships standings` works meanwhile."
            )
        yield


@contextmanager
def schema_lock(database: Path) -> Iterator[None]:
    """Hold the right to create or migrate the database, or to move its log."""
    wait = LockWait(database)
    while True:
        with _byte(database, _SCHEMA_BYTE) as taken:
            if taken:
                yield
                return
        wait.pause()


def note_inode(database: Path) -> None:
    """Only while holding `schema_lock`."""
    # On a full disk, the write that matters will say so.
    with _guard, suppress(OSError):
        digits = f"{database.stat().st_ino:{_INODE_DIGITS}}"
        os.pwrite(_held[_lock_file(database)][0], digits.encode(), 0)


def last_inode(database: Path) -> int | None:
    """Only while holding `schema_lock`."""
    with _guard:
        digits = os.pread(_held[_lock_file(database)][0], _INODE_DIGITS, 0).strip()
    return int(digits) if digits.isdigit() else None


def is_running(database: Path, name: str) -> bool:
    """Whether a live process holds `run_lock`. Takes no lock and creates no file."""
    path, byte = _lock_file(database), _byte_of(name)
    with _guard:
        if path in _held:
            descriptor, held = _held[path]
            return byte in held or _locked_by_another(descriptor, byte)
        try:
            with path.open("rb") as file:
                return _locked_by_another(file.fileno(), byte)
        except OSError:
            return False


def _locked_by_another(descriptor: int, byte: int) -> bool:
    os.lseek(descriptor, byte, os.SEEK_SET)
    try:
        os.lockf(descriptor, os.F_TEST, 1)
    except OSError as error:
        return error.errno in _TAKEN
    return False


def _lock_file(database: Path) -> Path:
    return Path(f"{database.resolve()}.lock")


def _byte_of(name: str) -> int:
    # 31 bits, which every file system can seek to.
    digest = hashlib.sha256(name.encode(errors="surrogatepass")).digest()
    return 1 + int.from_bytes(digest[:4]) % (2**31 - 2)


@contextmanager
def _byte(database: Path, byte: int) -> Iterator[bool]:
    path = _lock_file(database)
    with _guard:
        taken = _take(path, byte)
    try:
        yield taken
    finally:
        if taken:
            with _guard:
                descriptor, held = _held[path]
                fcntl.lockf(descriptor, fcntl.LOCK_UN, 1, byte)
                held.remove(byte)
                _close_if_unused(path)


def _take(path: Path, byte: int) -> bool:
    try:
        if path not in _held:
            _held[path] = (os.open(path, os.O_RDWR | os.O_CREAT, 0o666), set())
        descriptor, held = _held[path]
        if byte in held:
            return False
        fcntl.lockf(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB, 1, byte)
        held.add(byte)
        return True
    except OSError as error:
        if path in _held and error.errno in _TAKEN:
            return False
        raise BlottleshipsError(f"cannot lock {path}: {error.strerror}.") from error
    finally:
        _close_if_unused(path)


def _close_if_unused(path: Path) -> None:
    if path in _held and not _held[path][1]:
        os.close(_held.pop(path)[0])
