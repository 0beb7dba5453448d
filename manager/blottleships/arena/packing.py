"""Which of a folder's files are uploaded, by `submit` and by a browser."""

import io
import os
import stat
import zipfile
from collections import defaultdict, deque
from collections.abc import Callable, Iterator
from pathlib import Path

from blottleships.arena import limits
from blottleships.entries.archives.ignored import ignored_among
from blottleships.entries.archives.unpack import LISTING, MOST_DEPTH
from blottleships.entries.contents import MOST_FILES
from blottleships.errors import BlottleshipsError, SettingsError
from blottleships.text import listed, printable


def packed(path: str, say: Callable[[str], None]) -> tuple[str, bytes]:
    """The name and content to upload. A folder becomes a zip.

    `say` is told everything that is left out, and everything that comes from outside the folder.
    """
    name = os.path.basename(os.path.abspath(path))
    try:
        if os.path.isdir(path):
            name, content = f"{name}.zip", _Folder(path, say).zipped()
        elif os.path.isfile(path):
            with open(path, "rb") as file:
                content = file.read(limits.UPLOAD_BYTES + 1)
        else:
            raise SettingsError(f"there is no file or folder {printable(path)}.")
    except OSError as error:
        unreadable = printable(str(error.filename or path))
        raise BlottleshipsError(f"cannot read {unreadable}: {error.strerror}.") from None
    if len(content) > limits.UPLOAD_BYTES:
        raise _too_large(path, f"{limits.UPLOAD_BYTES >> 20} MB")
    return name, content


def _too_large(path: str, limit: str) -> BlottleshipsError:
    return BlottleshipsError(
        f"{printable(path)} is too large to upload: the limit is {limit}. "
        "Remove the files that your bot does not need."
    )


class _Folder:
    """An arena takes no links, so a link is sent as a copy of what it leads to."""

    def __init__(self, top: str, say: Callable[[str], None]) -> None:
        self._top = top
        self._real_top = Path(os.path.realpath(top))
        self._say = say
        self._ignored: list[str] = []

    def zipped(self) -> bytes:
        content, total = io.BytesIO(), 0
        with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as zipped:
            for count, (path, real) in enumerate(self._walk(), 1):
                total += 0 if real.is_dir() else real.stat().st_size
                if count > MOST_FILES or total > limits.UNPACKED_BYTES:
                    limit = f"{MOST_FILES:,} files and {limits.UNPACKED_BYTES >> 20} MB"
                    raise _too_large(self._top, limit)
                name = os.fsencode(path)
                is_utf8 = name.decode(errors="ignore").encode() == name
                zipped.write(real, name.decode("utf-8" if is_utf8 else "latin-1"))
            if self._ignored:
                self._say(f"Not sent, because an arena ignores them: {listed(self._ignored)}.")
            if all(member.is_dir() for member in zipped.infolist()):
                raise BlottleshipsError(f"{printable(self._top)} has no files to send.")
        return content.getvalue()

    def _walk(self) -> Iterator[tuple[str, Path]]:
        """Each file and folder to send: its path in the zip, and where it really is."""
        ahead = deque([("", [self._real_top])])
        while ahead:
            folder, trail = ahead.popleft()
            names = sorted(os.listdir(trail[-1]))
            ignored = ignored_among(names)
            for name in names:
                path, place = folder + name, trail[-1] / name
                real = Path(os.path.realpath(place))
                if name in ignored:
                    self._ignored.append(printable(path))
                elif why := _why_not(place, real, trail):
                    self._say(f"Not sent: {printable(path)} {why}.")
                else:
                    if real != place and not real.is_relative_to(self._real_top):
                        target = printable(str(real))
                        self._say(f"{printable(path)} is a link, so {target} is sent in its place.")
                    yield path, real
                    if real.is_dir():
                        ahead.append((f"{path}/", [*trail, real]))


def _why_not(place: Path, real: Path, trail: list[Path]) -> str | None:
    """`trail` has the real folders through which we came to `place`."""
    try:
        mode = place.stat().st_mode
    except OSError as error:
        is_broken = os.path.islink(place) and not isinstance(error, PermissionError)
        return "is a broken link" if is_broken else f"cannot be read ({error.strerror})"
    if any(folder.is_relative_to(real) for folder in trail):
        return "is a link to a folder that contains it"
    if not (stat.S_ISREG(mode) or stat.S_ISDIR(mode)):
        return "is a pipe, a socket or a device"
    if not os.access(real, os.R_OK | (os.X_OK if stat.S_ISDIR(mode) else 0)):
        return "cannot be read (Permission denied)"
    return None


def ignored_paths(listing: str) -> list[str]:
    """The files and folders to leave out. `listing` has each file's path, with NULs between."""
    ignored, ahead = [], deque([("", listing.split("\0", LISTING.members)[: LISTING.members])])
    # An upload with more folders than this, or deeper ones, is refused anyway.
    for _ in range(MOST_FILES):
        if not ahead or ahead[0][0].count("/") > MOST_DEPTH:
            break
        folder, inside = ahead.popleft()
        by_name: dict[str, list[str]] = defaultdict(list)
        for path in inside:
            name, _slash, rest = path.partition("/")
            by_name[name] += [rest] if rest else []
        left_out = ignored_among(by_name)
        ignored += [folder + name for name in sorted(left_out)]
        ahead += ((f"{folder}{n}/", r) for n, r in by_name.items() if r and n not in left_out)
    return ignored
