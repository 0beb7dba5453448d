"""Python: a plain program, a bot on the kit, or a classic bot.

Python is the only language with several files, because it has two versions and has libraries.
"""

from collections.abc import Sequence

from blottleships.entries.languages.language import Example, Language
from blottleships.entries.languages.python import detect, interpreters, kit


def _named_files(command: Sequence[str]) -> list[str]:
    package = command[-1].partition(".")[0]
    return [package, f"{package}.py"] if command[-2] == "-m" else []


LANGUAGE = Language(
    name="Python",
    suffixes=detect.SUFFIXES,
    find=detect.find,
    examples=(
        Example(
            "Python", "bot.py", 'import blottlebots, sys\nprint("ready " + sys.version)', "Python 3"
        ),
        Example("Python 2", "bot.py", 'import sys\nprint "ready " + sys.version', "Python 2.7"),
    ),
    runners=("python", "python[0-9]*", "pypy", "pypy[0-9]*"),
    interpreter="python3",
    project_files=("pyproject.toml", "requirements.txt"),
    ignored_files=(
        "__pycache__",
        ".ipynb_checkpoints",
        ".mypy_cache",
        ".pytest_cache",
        ".ruff_cache",
    ),
    output_marks=("pyvenv.cfg", "conda-meta"),
    library_folders=("site-packages",),
    unplayable={
        ".ipynb": "is a notebook. Export it as a .py file",
        ".pyc": "is already compiled. Submit the source code",
    },
    environment=kit.environment,
    autocorrect=interpreters.autocorrect,
    named_files=_named_files,
)
