"""An entry's files as each language searches them. They are only read, and never through links."""

import os
import re
import tomllib
from collections.abc import Callable, Iterable, Iterator

from blottleships.entries.archives.ignored import (
    is_document,
    is_ignored,
    output_marks,
    outputs_among,
)
from blottleships.entries.archives.read import is_archive
from blottleships.entries.contents import MOST_FILES
from blottleships.entries.languages import of_all
from blottleships.entries.names import shared_start

_MOST_OF_A_FILE = 1 << 20
_MOST_IN_ALL = 16 << 20
_MOST_OF_A_KIND = 500
_BOT_WORDS = re.compile(r"PLAYER.VERSION|blottlebots|def getPlayer\(\)|def chooseMove\b")
_TEST = re.compile(
    r"(^|/)((?i:tests?|__tests__|spec)[/_.]|[Tt]est[A-Z])|(_test|\.test|\.spec|Tests?)\."
)
_COMMENT_OR_STRING = re.compile(
    r"""//[^\n]*|/\*.*?(?:\*/|\Z)|"(?:\\.|[^"\\\n])*+"?|'(?:\\.|[^'\\\n])'""", re.DOTALL
)


class EntryFiles:
    """Paths are relative to `top`, and "" is `top` itself. Paths near the top come first."""

    def __init__(self, path: str) -> None:
        """`path` is a folder, or a file that is an entry by itself."""
        is_folder = os.path.isdir(path)
        self.top = path if is_folder else os.path.dirname(path)
        self.paths = list(self._walk()) if is_folder else [os.path.basename(path)]
        self._present = set(self.paths)
        self._texts: dict[str, str] = {}
        self._codes: dict[str, str] = {}
        self._unread = _MOST_IN_ALL

    def _walk(self) -> Iterator[str]:
        folders, seen = [""], 0
        libraries = of_all(lambda language: language.library_folders)
        for folder in folders:
            with os.scandir(os.path.join(self.top, folder)) as listing:
                items = sorted(listing, key=lambda item: item.name)
            if folder and any(item.name in output_marks() for item in items):
                continue
            skipped = {*libraries, *outputs_among([item.name for item in items])}
            for item in items:
                if (seen := seen + 1) > MOST_FILES:
                    return
                if item.name.startswith(".") or item.name in skipped or is_ignored(item.name):
                    continue
                if item.is_dir(follow_symlinks=False):
                    folders.append(os.path.join(folder, item.name))
                elif item.is_file(follow_symlinks=False):
                    yield os.path.join(folder, item.name)

    def __contains__(self, path: str) -> bool:
        return os.path.normpath(path) in self._present

    def ending(self, *suffixes: str) -> list[str]:
        return [path for path in self.paths if path.lower().endswith(suffixes)][:_MOST_OF_A_KIND]

    def named(self, *names: str) -> list[str]:
        return [path for path in self.paths if os.path.basename(path).lower() in names]

    def start(self, path: str, size: int = 4) -> bytes:
        with open(os.path.join(self.top, path), "rb") as file:
            return file.read(size)

    def text(self, path: str) -> str:
        """As much as the limits allow. Bytes that are not UTF-8 become surrogates."""
        if path not in self._texts:
            content = self.start(path, min(_MOST_OF_A_FILE, self._unread))
            self._unread -= len(content)
            self._texts[path] = content.decode(errors="surrogateescape")
        return self._texts[path]

    def code(self, path: str) -> str:
        """The text without C-style comments and strings."""
        if path not in self._codes:
            self._codes[path] = _COMMENT_OR_STRING.sub(" ", self.text(path))
        return self._codes[path]

    def looks_like_a_bot(self, paths: Iterable[str]) -> bool:
        """Whether any of the files has words that only a bot would have."""
        return any(_BOT_WORDS.search(self.text(path)) for path in paths)

    def packed(self) -> list[str]:
        """The archives that may hold the bot. Empty if the bot is clearly outside them."""
        archives = list(filter(is_archive, self.paths))
        loose = [p for p in self.paths if not (is_archive(p) or is_document(os.path.basename(p)))]
        programs = self.ending(*of_all(lambda language: language.program_suffixes))
        return [] if not archives or programs or self.looks_like_a_bot(loose) else archives

    def above(self, path: str, *names: str) -> str | None:
        """The nearest file of one of these names in the folders that hold `path`."""
        files = (os.path.join(folder, name) for folder in folders_above(path) for name in names)
        return next(filter(self._present.__contains__, files), None)

    def home(self, path: str, imported: tuple[str, ...] = ()) -> str:
        """The folder from which its author would have started the program in this file.

        A name in quotes counts as a data file, unless it has one of the `imported` suffixes.
        """
        folder = os.path.dirname(path)
        if project_file := self.above(path, *of_all(lambda language: language.project_files)):
            project = os.path.dirname(project_file)
        else:
            project = re.sub(r"(^|/)src(/.*)?$", "", folder)
        for name in re.findall(r"""["']([\w./-]{1,80}\.\w{1,8})["']""", self.text(path)):
            is_data = not name.endswith(imported)
            if is_data and f"{folder}/{name}" in self and os.path.join(project, name) not in self:
                return folder
        return project


def folders_above(path: str) -> Iterator[str]:
    while path:
        path = os.path.dirname(path)
        yield path


def table_in(text: str, parse: Callable[[str], object] = tomllib.loads) -> dict[str, object]:
    """What a project's file says. Nothing, if the file is damaged."""
    try:
        table = parse(text.lstrip("\ufeff"))
    except (ValueError, RecursionError):
        return {}
    return table if isinstance(table, dict) else {}


def is_test(path: str) -> bool:
    return _TEST.search(path) is not None


def nearest_to(path: str, others: Iterable[str]) -> str:
    """The one that shares most folders with `path`, and of those the shallowest."""
    return max(others, key=lambda other: (closeness(path, other), -other.count("/")))


def closeness(path: str, other: str) -> int:
    return shared_start([path, other]).count("/")


def reachable(path: str, uses: Callable[[str], Iterable[str]]) -> tuple[str, ...]:
    """The file, then all that it uses, directly or not."""
    found, seen = [path], {path}
    for each in found:
        for used in uses(each):
            if used not in seen:
                seen.add(used)
                found.append(used)
    return tuple(found)


def argument(path: str, start: str) -> str:
    """A path as a command that is run in `start` names it."""
    relative = os.path.relpath(f"/{path}", f"/{start}")
    return f"./{relative}" if relative[0] in "-@" else relative
