"""Python: a plain program, a bot on the kit, or a classic bot."""

import os
import re
from collections.abc import Iterator
from functools import cache

from blottleships.config.settings import Candidate
from blottleships.entries.classic import is_classic_source, is_python2
from blottleships.entries.recogniser.files import (
    EntryFiles,
    argument,
    folders_above,
    is_test,
    reachable,
)
from blottleships.entries.recogniser.finding import MOST_PROGRAMS, Finding

SUFFIXES = (".py", ".pyw", ".py.txt")

_IMPORT = re.compile(
    r"^[ \t]*+(?:from[ \t]++([\w.]++)[ \t]++)?import[ \t]++(\([\w\s,]{0,999}|[\w., \t]*+)",
    re.MULTILINE,
)
# A line at the margin that does more than import, define or set a constant.
_ACTS = re.compile(r"^(?!(?:import|from|def|class|async)\b)[A-Za-z_][^\n=(:]*+[(:]", re.MULTILINE)
_NEVER_THE_BOT = ("setup.py", "conftest.py", "__init__.py", "const.py", "base_player.py")
_ORIGINAL_SAMPLE = "randomPlayer.py"


def find(files: EntryFiles) -> Iterator[Finding]:
    @cache
    def uses(path: str) -> list[str]:
        return list(_modules_used(files, path))

    paths = files.ending(*SUFFIXES)
    paths = [path for path in paths if os.path.basename(path) not in _NEVER_THE_BOT] or paths
    classic = [path for path in paths if is_classic_source(files.text(path))]
    programs = [path for path in paths if path not in classic and _ACTS.search(files.text(path))]
    for path in classic[:MOST_PROGRAMS]:
        candidate = Candidate(name=path, directory=files.home(path) or ".", classic=path)
        spare = is_test(path) or os.path.basename(path) == _ORIGINAL_SAMPLE
        yield Finding("classic Python", candidate, reachable(path, uses), last_resort=spare)
    for path in (programs if programs or classic else paths)[:MOST_PROGRAMS]:
        yield _program(files, reachable(path, uses))


def imported(text: str) -> Iterator[str]:
    """The dotted names that a file's imports could mean. A relative one keeps its dots."""
    for package, names in _IMPORT.findall(text.lstrip("\ufeff")):
        if package:
            yield package
        prefix = f"{package}." if package.strip(".") else package
        yield from (
            prefix + each.split()[0] for each in names.strip("(").split(",") if each.split()
        )


def _modules_used(files: EntryFiles, path: str) -> Iterator[str]:
    folders = list(folders_above(path))
    for dotted in imported(files.text(path)):
        name = dotted.lstrip(".")
        level = len(dotted) - len(name)
        for folder in (
            folders[level - 1 : level] if level else [*folders, f"{files.home(path)}/src"]
        ):
            stem = os.path.normpath(os.path.join(folder.lstrip("/"), name.replace(".", "/")))
            if found := [file for file in (f"{stem}.py", f"{stem}/__init__.py") if file in files]:
                yield found[0]
                break


def _program(files: EntryFiles, sources: tuple[str, ...]) -> Finding:
    path, text = sources[0], files.text(sources[0])
    home, folder = files.home(path), os.path.dirname(path)
    names = list(imported(text))
    words: tuple[str, ...] = (argument(path, home),)
    # An IDE puts the project's folders on the path, and its user never finds out.
    roots = {_import_root(files, source) for source in sources} | {
        above for source in sources[1:] for above in folders_above(source) if above != folder
    } & set(folders_above(path))
    if folder and any(name.startswith(".") for name in names):
        root = _import_root(files, path) if f"{folder}/__init__.py" in files else None
        root = os.path.dirname(folder) if root is None else root
        words = ("-m", os.path.splitext(argument(path, root))[0].replace("/", "."))
        roots.add(root)
    search_path = ":".join(argument(root, home) for root in sorted(roots - {folder}))
    old = is_python2(text)
    on_kit = any(name.partition(".")[0] == "blottlebots" for name in names)
    candidate = Candidate(
        name=path,
        directory=home or ".",
        command=("python2" if old else "python3", *words),
        env={"PYTHONPATH": search_path} if search_path else {},
        # The kit takes several lines at once, unless the bot reads them for itself.
        batch=on_kit and "stdin" not in text and "input(" not in text,
    )
    language = "Python 2" if old else "Python on the kit" if on_kit else "Python"
    return Finding(language, candidate, sources, last_resort=is_test(path))


def _import_root(files: EntryFiles, path: str) -> str:
    """The folder above the outermost package that holds the file."""
    outside = (f for f in folders_above(path) if os.path.join(f, "__init__.py") not in files)
    return next(outside, "")
