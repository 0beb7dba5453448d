"""Making the folder that a program starts in writable, and private to one start.

It is a file system in memory, filled with copies. Copying takes time at every start, so what is too
large is mounted there read-only instead.
"""

import errno
import os
import stat
from collections.abc import Collection
from typing import NamedTuple

from blottleships.sandbox.paths import ancestors, is_environment, listing, nearest, within
from blottleships.sandbox.view import Mount, View

MOST_BYTES = 16 << 20
MOST_FILES = 512
"""Copied at each start. The files directly in the folder may be more, if they are small."""

_FILE_COST = MOST_BYTES // MOST_FILES
_LARGE_PROGRAM = 256 << 10
_TOO_MUCH = 1 << 62
_MOST_MOUNTS = 100
_MOST_MOUNTS_BELOW = 8
_DEEPEST_MOUNT = 3
_PAGE = 4096
# Half of what Linux allows, since a path grows when it is reached from outside the sandbox.
_LONGEST_PATH = 2048
_NOT_ITS_OWN = ("/proc", "/dev")


class Size(NamedTuple):
    bytes: int = 0
    files: int = 0

    @property
    def cost(self) -> int:
        return max(self.bytes, self.files * _FILE_COST)


def size_of(path: str, enough: int = _TOO_MUCH) -> Size:
    """What a copy would take in memory. It stops counting past the cost `enough`."""
    total = files = 0
    waiting = [path]
    while waiting and Size(total, files).cost <= enough:
        found = os.lstat(path := waiting.pop())
        total, files = total + -(-found.st_size // _PAGE) * _PAGE, files + 1
        if len(os.fsencode(path)) > _LONGEST_PATH:
            raise OSError(errno.ENAMETOOLONG, os.strerror(errno.ENAMETOOLONG), path)
        if stat.S_ISDIR(found.st_mode):
            waiting += [f"{path}/{name}" for name in os.listdir(path)]
        elif stat.S_ISREG(found.st_mode) and not os.access(path, os.R_OK):
            raise OSError(errno.EACCES, os.strerror(errno.EACCES), path)
    return Size(total, files)


class _Part(NamedTuple):
    size: Size
    path: str
    source: str


def make_writable(
    view: View, folder: str, start: str, own: Collection[str], room: int
) -> list[tuple[str, str]]:
    """Change `view` so that `room` more bytes can be written in `folder`, and list the copies.

    Only what is inside the paths `own` is copied. `start` is the folder itself, or one inside it.
    """
    if folder == "/" or folder == "/tmp" or nearest(folder, _NOT_ITS_OWN):
        return []
    source = view.source_of(folder)
    if source and not nearest(folder, own):
        return []
    layout = _Layout(view, start, own, is_shared=source is None)
    if not layout.spread(folder, source, 0):
        return []
    view.mounts |= layout.mounts
    copied = {part.path for part in layout.copied}
    for path in [path for path in view.mounts if nearest(path, copied)]:
        del view.mounts[path]
    view.mounts[folder] = Mount("scratch", size=room + sum(p.size.bytes for p in layout.copied))
    return [(part.source, part.path) for part in layout.copied]


class _Layout:
    def __init__(self, view: View, start: str, own: Collection[str], is_shared: bool) -> None:
        self.copied: list[_Part] = []
        self.mounts: dict[str, Mount] = {}
        self._given = view.essential()
        self._above_mounts = {step for path in self._given for step in [*ancestors(path)][1:]}
        self._start = start
        self._own = own
        # In a shared folder, most files do not belong to the program.
        self._most = MOST_BYTES // 16 if is_shared else MOST_BYTES
        self._deepest = 1 if is_shared else _DEEPEST_MOUNT
        self._mounts_left = 2 * _MOST_MOUNTS

    def spread(self, folder: str, source: str | None, depth: int) -> bool:
        """Copy or mount each thing in a folder, smallest first. False if too much is left over."""
        needed = within(self._start, folder)
        copied, left = [], []
        taken = self._taken()
        parts = sorted(self._parts(folder, source), key=lambda part: part.size.cost)
        for number, part in enumerate(parts):
            taken = Size(taken.bytes + part.size.bytes, taken.files + part.size.files)
            crowded = (
                needed and len(parts) - number > _MOST_MOUNTS and taken.bytes <= MOST_BYTES * 4
            )
            if taken.cost <= self._most or (crowded and part.size.cost <= self._most):
                copied.append(part)
            else:
                left.append(part)
        if len(left) > min(self._mounts_left, _MOST_MOUNTS if needed else _MOST_MOUNTS_BELOW):
            return False
        self._mounts_left -= len(left)
        self.copied += copied
        self.mounts[folder] = Mount("covered")
        for _, path, source in sorted(left, key=lambda part: not within(self._start, part.path)):
            if os.path.islink(source):
                self.mounts[path] = Mount("link", os.readlink(source))
            elif not (
                self._may_spread(path, source, depth) and self.spread(path, source, depth + 1)
            ):
                self.mounts[path] = Mount("shown", source)
        return True

    def _may_spread(self, path: str, source: str, depth: int) -> bool:
        can_list = os.path.isdir(source) and os.access(source, os.R_OK | os.X_OK)
        if not can_list or _is_fixed(source):
            return False
        if within(self._start, path):
            return len(os.fsencode(path)) < _LONGEST_PATH
        return depth + 1 < self._deepest

    def _taken(self) -> Size:
        return Size(*map(sum, zip(*(part.size for part in self.copied), strict=True)))

    def _parts(self, folder: str, source: str | None) -> list[_Part]:
        names = map(os.path.basename, listing(source) if source else ())
        sources = {f"{folder}/{name}": f"{source}/{name}" for name in names}
        for path, mount in self._given.items():
            if os.path.dirname(path) == folder:
                sources.pop(path, None)
                if mount.kind == "shown" and nearest(path, self._own):
                    sources[path] = mount.source
        return [
            _Part(self._size(path, source), path, source)
            for path, source in sources.items()
            if os.path.islink(source) or os.path.isfile(source) or os.path.isdir(source)
        ]

    def _size(self, path: str, source: str) -> Size:
        if path in self._above_mounts or _is_fixed(source):
            return Size(_TOO_MUCH)
        try:
            return size_of(source, self._most)
        except OSError:
            return Size(_TOO_MUCH)


def _is_fixed(path: str) -> bool:
    """Whether no program would write there, so that a copy would be wasted."""
    if os.path.islink(path):
        return False
    if os.path.isdir(path):
        return os.path.basename(path) == ".git" or is_environment(path)
    if os.path.getsize(path) <= _LARGE_PROGRAM or not os.access(path, os.R_OK | os.X_OK):
        return False
    with open(path, "rb") as file:
        return file.read(4) == b"\x7fELF"
