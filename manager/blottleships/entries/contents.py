"""What an entry holds: listing it, hashing it and copying it."""

import hashlib
import os
import shutil
import stat
from collections.abc import Iterable, Iterator
from typing import Literal, NamedTuple

from blottleships.entries.ownership import BotFiles, Ownership
from blottleships.entries.problem import Unplayable
from blottleships.sandbox.installations import is_environment
from blottleships.sandbox.paths import within

MOST_FILES = 20_000
MOST_BYTES = 1 << 30
_IGNORED = ("__pycache__", ".git")


class Item(NamedTuple):
    path: str
    kind: Literal["file", "program", "link", "folder"]


def list_contents(roots: Iterable[str], ownership: Ownership) -> list[Item]:
    """Everything in `roots` that is no secret, in order. Symbolic links are never followed."""
    items: dict[str, Item] = {}
    size = 0
    for item, length in _walk(list(roots), ownership):
        if item.path not in items:
            items[item.path] = item
            size += length
        if len(items) > MOST_FILES or size > MOST_BYTES:
            raise Unplayable(
                f"Its files are over the limit of {MOST_FILES:,} files and {MOST_BYTES >> 30} GB."
                " Give it a `directory` that holds only what it needs."
            )
    return sorted(items.values(), key=lambda item: os.fsencode(item.path).split(b"/"))


def _walk(ahead: list[str], ownership: Ownership) -> Iterator[tuple[Item, int]]:
    roots = set(ahead)
    while ahead:
        path = ahead.pop()
        try:
            status = os.lstat(path)
        except FileNotFoundError:
            continue
        except OSError as error:
            raise Unplayable(f"{path} cannot be read: {error.strerror}.") from error
        if stat.S_ISLNK(status.st_mode):
            yield Item(path, "link"), 0
        elif stat.S_ISREG(status.st_mode):
            yield Item(path, "program" if status.st_mode & 0o100 else "file"), status.st_size
        elif stat.S_ISDIR(status.st_mode) and (path in roots or not _is_ignored(path)):
            yield Item(path, "folder"), 0
            ahead += ownership.children(path)


def _is_ignored(folder: str) -> bool:
    # An environment is tied to its place and its machine.
    return os.path.basename(folder) in _IGNORED or is_environment(folder)


def content_hash(files: BotFiles, ownership: Ownership) -> str | None:
    """Of its folder if it has that to itself, and of the files it names. None if there are none."""
    roots = files.roots if files.whole else [r for r in files.roots if r != files.folder]
    return digest(list_contents(roots, ownership), files.folder) if roots else None


def digest(items: Iterable[Item], folder: str) -> str:
    """SHA-256 over the items' names from `folder`, their kinds and their contents."""
    total = hashlib.sha256()
    for path, kind in items:
        # Git keeps no empty folders, so they must not count.
        if kind != "folder":
            name = os.path.relpath(path, folder) if within(path, folder) else os.path.basename(path)
            content = os.readlink(path) if kind == "link" else _file_digest(path)
            total.update(os.fsencode(f"{name}\0{kind}\0{content}\0"))
    return total.hexdigest()


def _file_digest(path: str) -> str:
    try:
        with open(path, "rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except (PermissionError, FileNotFoundError) as error:
        raise Unplayable(f"{path} cannot be read: {error.strerror}.") from error


def copy_contents(items: Iterable[Item], folder: str, copy: str) -> None:
    """Copy items that lie in `folder`, keeping their times, which `make` goes by."""
    os.makedirs(copy)
    for path, kind in items:
        target = os.path.normpath(os.path.join(copy, os.path.relpath(path, folder)))
        os.makedirs(target if kind == "folder" else os.path.dirname(target), exist_ok=True)
        if kind != "folder":
            shutil.copy2(path, target, follow_symlinks=False)
        if kind in ("file", "program"):
            os.chmod(target, 0o755 if kind == "program" else 0o644)
