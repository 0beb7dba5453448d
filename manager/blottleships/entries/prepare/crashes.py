"""Reading a crashed bot's stderr: which error ended it, and where in its code.

The bot wrote this text, so it may be untrue. It chooses only the advice, and never a result.
"""

import os
import re
from enum import Enum, auto
from typing import NamedTuple

from blottleships.text import printable


class Problem(Enum):
    MISSING_MODULE = auto()
    MISSING_FILE = auto()
    MISSING_PROGRAM = auto()
    NO_SCREEN = auto()
    READ_ONLY = auto()
    NO_NETWORK = auto()
    NO_MEMORY = auto()
    OTHER = auto()


class Crash(NamedTuple):
    problem: Problem
    error: str
    """The line of stderr that names the error."""
    name: str
    """The module or file that the error is about, if it says."""
    place: str
    """Such as `bot.py, line 3`, if stderr says."""


_QUOTED = r"""['"](?P<name>.+?)['"]"""
# Windows programs pass these to `system`. That fails here, but it does not end the bot.
_CONSOLE_COMMANDS = "(?i:pause|cls|color|title|mode|chcp)"
# fmt: off
_SIGNS = [(problem, re.compile(sign)) for problem, signs in {
    Problem.MISSING_MODULE: (
        r"No module named '?(?P<name>[\w.]+)",
        rf"Cannot find (?:module|package) {_QUOTED}",
    ),
    Problem.MISSING_FILE: (
        rf"(?i:No such file or directory)(?::|, \w+) {_QUOTED}",  # Python, Node
        rf"(?:can't open file|Could not find file|find a part of the path) {_QUOTED}",
        r"(?:FileNotFound|NoSuchFile)Exception: (?P<name>.+?)(?: \(No such file.*)?$",  # Java
        r"FileNotFoundError: (?P<name>.+) not found",  # NumPy
        r"shared libraries: (?P<name>[^:]+): cannot open",
        r"(?:^|: |open )(?!.*open )(?P<name>[^:]+): (?i:No such file)",  # C, Go
        r"\d: (?:exec: )?(?P<name>[^:/]*/[^:]*): (?:command )?not found$",  # Shells
        r"(?P<name>)No such file or directory",
    ),
    Problem.MISSING_PROGRAM: (
        rf"\d: (?:exec: )?(?!{_CONSOLE_COMMANDS}:)(?P<name>[^: ]+): (?:command )?not found$",
    ),
    Problem.NO_SCREEN: (r"TclError: (?:no display|couldn't connect to display)|HeadlessException",),
    Problem.READ_ONLY: (rf"(?i:Read-only file system)(?:(?::|, \w+) {_QUOTED})?",),
    Problem.NO_NETWORK: (
        r"(?i:Network is unreachable|failure in name resolution)",
        r"ENETUNREACH|EAI_AGAIN|UnknownHostException",
    ),
    Problem.NO_MEMORY: (r"MemoryError|OutOfMemoryException|bad_alloc|heap out of memory",),
    Problem.OTHER: (
        r"^(?:Exception in thread .* |Caused by: |Unhandled exception. |Uncaught | ---> |\t)?"
        r"[\w.$]*(?:Error|Exception)\b",
        r"^(?:panic|fatal error): |panicked at |Assertion .* failed|(?i:syntax error)",
        r"^terminate called|^ +what\(\):",
    ),
}.items() for sign in signs]
# fmt: on
_PLACE = re.compile(
    r'File "(?P<python>[^"<]+)", line (?P<its_line>\d+)'
    r"|(?P<other>[\w.+-]+\.[a-z]{1,4}):(?:line )?(?P<line>\d+)\b"
)
_NOT_ITS_CODE = re.compile(
    r"/lib/python|-packages/|blottlebots/|node_modules/|node:|at java\.|/runtime/|/rustc/"
)
_LONG_FOLDER = re.compile(r"/[^\s'\"]{40,}/")
_LINES_OF_A_CALL = 3
_LONGEST_LINE = 500
_LONGEST_ERROR = 200


def crash_in(stderr: str) -> Crash | None:
    """The last error in the text. The bot may have survived the earlier ones."""
    lines = [line[:_LONGEST_LINE].rstrip() for line in stderr.splitlines()]
    for number, line in reversed(list(enumerate(lines))):
        if sign := _sign_in(line, before=lines[max(0, number - _LINES_OF_A_CALL) : number]):
            problem, name = sign
            # Rust gives the place first, and the message on the next line.
            if "panicked at" in line and line.endswith(":"):
                line = " ".join(lines[number : number + 2])
            # The name at the end of a long path must not be cut off.
            error = _LONG_FOLDER.sub(".../", line) if len(line) > _LONGEST_ERROR else line
            error = printable(error.removeprefix(" --->").strip(), _LONGEST_ERROR)
            place = _place(lines[:number], lines[number:])
            return Crash(problem, error, printable(name), place)
    return None


def _sign_in(line: str, before: list[str]) -> tuple[Problem, str] | None:
    """If the line is an error: its problem, and the module or file that it names."""
    python_calls = [each.lstrip().startswith('File "') for each in before]
    if line.startswith(" ") and any(python_calls[-1:]):
        return None  # It is the bot's own code, in a traceback.
    for problem, sign in _SIGNS:
        if found := sign.search(line):
            return problem, found.groupdict().get("name") or ""
    # A Python exception can have any name, such as `StopIteration`.
    ends_traceback = any(python_calls) and before[-1].startswith(" ")
    return (Problem.OTHER, "") if ends_traceback and re.match(r"[\w.]+(:|$)", line) else None


def _place(before: list[str], after: list[str]) -> str:
    """The nearest line of its own code. Python lists the calls before the error, others after."""
    calls = [line for line in after if line[:1].isspace() or "panicked at" in line]
    for line in calls + before[::-1]:
        if (found := _PLACE.search(line)) and not _NOT_ITS_CODE.search(line):
            file = os.path.basename(found["python"] or found["other"])
            return f"{printable(file, 100)}, line {found['its_line'] or found['line']}"
    return ""
