"""The system and the interpreters that every confined bot may use."""

import glob
import os
import re
import shutil

from blottleships.sandbox.installations import SYSTEM, installation, version_manager
from blottleships.sandbox.paths import ancestors, listing, nearest

_ETC = ("ld.so.cache", "alternatives", "java*", "mono", "php", "R")
# Looked for even in folders such as ~/.local/bin, of which nothing else is shown.
_INTERPRETERS = ("python3", "python", "python2", "pypy3", "node", "java", "ruby", "perl", "go")


def system_paths() -> list[str]:
    return [*SYSTEM, *(path for name in _ETC for path in sorted(glob.glob(f"/etc/{name}")))]


def paths_on(search_path: str) -> list[str]:
    """All that is needed to run the installed interpreters that are on a PATH."""
    folders = [folder for folder in search_path.split(":") if os.path.isabs(folder)]
    paths = []
    for folder in map(os.path.normpath, dict.fromkeys(folders)):
        if nearest(folder, SYSTEM) is None and (parts := installation(folder)):
            paths += parts + _base_of(os.path.dirname(folder))
    for name in _INTERPRETERS:
        if program := shutil.which(name, path=":".join(folders)):
            paths += paths_for(program)
    return paths


def paths_for(program: str) -> list[str]:
    """A program, and the installations that it and what it links to belong to."""
    paths = [program]
    for folder in {os.path.dirname(program), os.path.dirname(os.path.realpath(program))}:
        if nearest(folder, SYSTEM) is None:
            paths += installation(folder) + _base_of(os.path.dirname(folder))
    return paths


def _base_of(environment: str) -> list[str]:
    """The Python that a virtual environment was made from."""
    home = re.search(r"^home *= *(/.*?)\s*$", _text(f"{environment}/pyvenv.cfg"), re.MULTILINE)
    if home is None:
        return []
    python = f"{environment}/bin/python"
    homes = {os.path.normpath(home[1]), os.path.dirname(os.path.realpath(python))}
    outside = [folder for folder in homes if nearest(folder, SYSTEM) is None]
    return [python, *(path for folder in outside for path in installation(folder))]


def past_shims(search_path: str, folder: str, chosen: str | None) -> dict[str, str]:
    """PATH with pyenv's choice for `folder` ahead of its shims, which are slow to start."""
    variables = {}
    folders = []
    for programs in search_path.split(":"):
        root = os.path.dirname(programs)
        is_pyenv = programs.endswith("/shims") and os.path.exists(f"{root}/libexec/pyenv")
        if (is_pyenv or programs.endswith("pyenv/shims")) and version_manager(programs):
            versions = chosen.split(":") if chosen else _pyenv_choice(root, folder)
            folders += [f"{found}/bin" for name in versions if (found := _version(root, name))]
            variables["PYENV_VERSION"] = ":".join(versions)
        folders.append(programs)
    return {**variables, "PATH": ":".join(folders)}


def _pyenv_choice(root: str, folder: str) -> list[str]:
    files = [*(f"{step}/.python-version" for step in ancestors(folder)), f"{root}/version"]
    # An entry's link must not copy some other file's words into its environment.
    text = next((_text(f) for f in files if os.path.isfile(f) and not os.path.islink(f)), "")
    return re.findall(r"^[\w.-]+", text, re.MULTILINE) or ["system"]


def _version(root: str, name: str) -> str | None:
    """The installed version of that name, or else the latest that begins so."""
    exact = f"{root}/versions/{name}"
    if os.path.isdir(exact):
        return exact
    patches = [p for p in listing(f"{root}/versions") if re.fullmatch(_patch(exact), p)]
    return max(patches, key=lambda path: [*map(int, re.findall(r"\d+", path))], default=None)


def _patch(version: str) -> str:
    return re.escape(version) + r"(\.\d+)+"


def _text(path: str) -> str:
    if not os.path.isfile(path):
        return ""
    try:
        with open(path, encoding="utf-8", errors="replace") as file:
            return file.read(4096).replace("\0", "")
    except PermissionError:
        return ""
