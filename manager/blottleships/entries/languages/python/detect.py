"""Finding the Python programs in an entry, and the files that each one imports."""

import os
import re
import sys
from collections.abc import Iterator

from blottleships.config.settings import Candidate
from blottleships.entries.languages.language import MOST_PROGRAMS, Finding
from blottleships.entries.languages.python.version import is_python2
from blottleships.entries.sources import (
    EntryFiles,
    argument,
    folders_above,
    is_test,
    reachable,
)

SUFFIXES = (".py", ".pyw", ".py.txt")

_IMPORT = re.compile(
    r"(?:^|[;:])[ \t]*+(?:from[ \t]++([\w.]++)[ \t]++)?import[ \t]++"
    r"(\([\w\s,]{0,999}|[\w., \t]*+)",
    re.MULTILINE,
)
# A line with no indent that does more than import, define or assign.
_ACTS = re.compile(r"^(?:(?:if|while|for|try|with|print)\b|[\w.]++\()", re.MULTILINE)
_NEVER_THE_BOT = ("setup.py", "conftest.py", "__init__.py", "const.py", "base_player.py")
_ORIGINAL_SAMPLE = "randomPlayer.py"
_GET_PLAYER = re.compile(
    r"(?:^|\r)(?:[ \t]*+def[ \t]++|from \S++ ++import [^\n]{0,200}|)getPlayer\b(?!\(self)",
    re.MULTILINE,
)
_FUNCTIONS = re.compile(r"(?:^|\r)def[ \t]++(deployFleet|chooseMove)[ \t]*+\(", re.MULTILINE)


def find(files: EntryFiles) -> Iterator[Finding]:
    imports = Imports(files)
    paths = files.ending(*SUFFIXES)
    paths = [path for path in paths if os.path.basename(path) not in _NEVER_THE_BOT] or paths
    classic = [path for path in paths if is_classic_source(files.text(path))]
    programs = [path for path in paths if path not in classic and _ACTS.search(files.text(path))]
    for path in classic[:MOST_PROGRAMS]:
        candidate = Candidate(name=path, directory=files.home(path) or ".", classic=path)
        spare = is_test(path) or os.path.basename(path) == _ORIGINAL_SAMPLE
        yield Finding("classic Python", candidate, imports.sources(path), last_resort=spare)
    if not any(files.looks_like_a_bot(imports.sources(path)) for path in (*classic, *programs)):
        programs = paths
    for path in programs[:MOST_PROGRAMS]:
        yield _program(files, imports, path)


def is_classic_source(text: str) -> bool:
    """Whether it is a module for the original manager: with `getPlayer`, or plain functions."""
    if has_get_player(text):
        return True
    return len(set(_FUNCTIONS.findall(text))) == 2 and "PLAYER-VERSION" not in text


def has_get_player(text: str) -> bool:
    return _GET_PLAYER.search(text) is not None


class Imports:
    """Which of an entry's own files import which."""

    def __init__(self, files: EntryFiles) -> None:
        self._files = files
        self._found: dict[str, dict[str, str | None]] = {}

    def sources(self, path: str) -> tuple[str, ...]:
        return reachable(path, self._of)

    def roots(self, path: str) -> set[str]:
        """The folders that must be on the path for all that the file imports to be found."""
        roots = (root for each in self.sources(path) for root in self._of(each).values())
        return {root for root in roots if root is not None}

    def _of(self, path: str) -> dict[str, str | None]:
        """Each file that it imports, and the folder that an absolute import starts from."""
        if path not in self._found:
            self._found[path] = dict(self._resolved(path))
        return self._found[path]

    def _resolved(self, path: str) -> Iterator[tuple[str, str | None]]:
        above = list(folders_above(path))
        search_path = [*above, os.path.join(self._files.home(path), "src")]
        for dotted in imported(self._files.text(path)):
            name = dotted.lstrip(".")
            level = len(dotted) - len(name)
            if not level and name.partition(".")[0] in sys.stdlib_module_names:
                continue
            for folder in above[level - 1 : level] if level else search_path:
                stem = os.path.join(folder, name.replace(".", "/"))
                files = (os.path.normpath(f"{stem}{end}") for end in (".py", "/__init__.py"))
                if found := next(filter(self._files.__contains__, files), None):
                    yield found, None if level else folder
                    break


def imported(text: str) -> Iterator[str]:
    """The dotted names that a file's imports could mean. A relative one keeps its dots."""
    for package, names in _IMPORT.findall(text.lstrip("\ufeff")):
        if package:
            yield package
        prefix = f"{package}." if package.strip(".") else package
        yield from (
            prefix + each.split()[0] for each in names.strip("(").split(",") if each.split()
        )


def _program(files: EntryFiles, imports: Imports, path: str) -> Finding:
    text, home, folder = files.text(path), files.home(path), os.path.dirname(path)
    names = list(imported(text))
    words: tuple[str, ...] = (argument(path, home),)
    # An IDE puts the project's folders on the path, and its user never finds out.
    roots = imports.roots(path) - {folder}
    if folder and any(name.startswith(".") for name in names):
        root = _import_root(files, folder)
        words = ("-m", os.path.splitext(argument(path, root))[0].replace("/", "."))
        roots = imports.roots(path) | {root}
    search_path = ":".join(argument(root, home) for root in sorted(roots))
    old = is_python2(text)
    candidate = Candidate(
        name=path,
        directory=home or ".",
        command=("python2" if old else "python3", *words),
        env={"PYTHONPATH": search_path} if search_path else {},
    )
    on_kit = any(name.partition(".")[0] == "blottlebots" for name in names)
    language = "Python 2" if old else "Python on the kit" if on_kit else "Python"
    return Finding(language, candidate, imports.sources(path), last_resort=is_test(path))


def _import_root(files: EntryFiles, path: str) -> str:
    """The folder above this one, or above the outermost package that holds it."""
    outside = (f for f in folders_above(path) if os.path.join(f, "__init__.py") not in files)
    return next(outside, "")
