"""Finding Python interpreters on this machine, and choosing the one that a command means."""

import os
import re
import subprocess
import sys
import threading
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from blottleships.config.settings import BotSettings
from blottleships.entries.languages.python.version import is_python2
from blottleships.entries.sources import EntryFiles
from blottleships.sandbox.paths import is_program

OUR_VERSION = f"{sys.version_info.major}.{sys.version_info.minor}"

_PYTHON_NAME = re.compile(r"(python|pypy)([0-9.]*)")
_PATIENCE = 60
_IDENTIFY = "import sys; print('%d.%d' % sys.version_info[:2]); print(sys.executable)"
_searching = threading.Lock()


def our_choice(bot: BotSettings) -> str | None:
    """The real Python for a bot's command, if we choose that and do not leave it to PATH."""
    name, found = bot.command[0], bot.found
    if name == "python3" and (found.recognised or found.requirements):
        return sys.executable
    if name == "python2" and (found.guessed or found.submitted):
        return find_python2()
    if re.fullmatch(r"python3\.[0-9.]+", name) and found.requirements:
        return find_python(name)
    return None


def autocorrect(words: list[str], files: EntryFiles, start: str) -> list[str] | None:
    """Such as `py`, `python.exe`, or the path to a Python on its author's machine."""
    name, *rest = words
    if not re.fullmatch(r"(?i)(.*/)?(py|python[\d.]*?)(\.exe)?", name):
        return None
    if rest and re.fullmatch(r"-[23](\.\d+)?", rest[0]) and name.lower() in ("py", "py.exe"):
        return [f"python{rest[0][1]}", *rest[1:]]
    if "/" in name:
        works = os.access(os.path.join(start, name), os.X_OK) and not name.lower().endswith(".exe")
        return [name if works else "python3", *rest]
    is_chosen = name == "python" and os.path.isfile(os.path.join(start, ".python-version"))
    if is_chosen or re.fullmatch(r"python(2[\d.]*|3)", name):
        return words
    script = os.path.relpath(os.path.join(start, *rest[:1]), files.top)
    if script in files and is_python2(files.text(script)):
        return ["python2", *rest]
    return [name if re.fullmatch(r"python3\.\d+", name) and find_python(name) else "python3", *rest]


def find_python(name: str) -> str | None:
    """The real executable of a working `python2`, `python3.9` or similar. It is never a shim.

    Any other name is only looked up, not run: it may have come from a stranger.
    """
    # Bots are prepared side by side, and a tournament may have hundreds of classic ones.
    with _searching:
        return _search(name, os.environ.get("PATH"), pyenv_root())


def version_for(program: str) -> str:
    """The version of the Python that runs a bot's program. No program from an entry is run."""
    if program == sys.executable:
        return OUR_VERSION
    name = os.path.basename(program)
    python = find_python(name if _PYTHON_NAME.fullmatch(name) else "python3")
    return (python and _identify(python)[0]) or OUR_VERSION


@cache
def _identify(python: str) -> tuple[str, str]:
    """Its version, such as 3.11, and its real executable. Both are empty if it does not work."""
    said = os.fsdecode(ask_python(python, _IDENTIFY) or b"")
    version, _, executable = said.strip().partition("\n")
    return version, executable


def find_python2() -> str | None:
    return next(filter(None, map(find_python, ["python2.7", "python2", "pypy2"])), None)


@cache
def _search(name: str, *_places: object) -> str | None:
    parts = _PYTHON_NAME.fullmatch(name)
    if parts is None:
        return next(_on_path(name), None)
    wanted = parts[2].split(".") if parts[2] else []
    for candidate in (*_on_path(name), *_under_pyenv(name)):
        # A shim can take half a second to fail, and there is only one Python 2 worth choosing.
        if wanted[:1] == ["2"] and Path(candidate).parent == pyenv_root() / "shims":
            continue
        version, executable = _identify(candidate)
        if executable and version.split(".")[: len(wanted)] == wanted:
            return executable
    return None


def ask_python(python: str, program: str, source: bytes = b"") -> bytes | None:
    """Run a few lines of our own, where no entrant's module can be imported. None if it fails."""
    command = [python, "-E", "-S", "-c", program]
    try:
        return subprocess.check_output(
            command, input=source, stderr=subprocess.DEVNULL, cwd="/", timeout=_PATIENCE
        )
    except (OSError, subprocess.SubprocessError):
        return None


def pyenv_root() -> Path:
    return Path(os.environ.get("PYENV_ROOT") or os.path.expanduser("~/.pyenv"))


def _on_path(name: str) -> Iterator[str]:
    # A relative folder on PATH could be an entrant's.
    folders = filter(os.path.isabs, os.get_exec_path())
    return filter(is_program, (os.path.join(folder, name) for folder in folders))


def _under_pyenv(name: str) -> Iterator[str]:
    """pyenv's shims fail for every version but the selected ones, so look behind them."""
    return map(str, sorted(pyenv_root().glob(f"versions/*/bin/{name}"), key=_version, reverse=True))


def _version(executable: Path) -> list[int]:
    return [int(number) for number in re.findall(r"\d+", executable.parents[1].name)]
