"""Finding the program that a command starts, and saying why it would not start."""

import os
import shlex
import stat
import sys
from collections.abc import Callable, Sequence

from blottleships.config.settings import BotSettings, Settings
from blottleships.entries.errors import Unplayable
from blottleships.entries.languages.python.interpreters import find_python, find_python2
from blottleships.entries.prepare.ownership import BotFiles, Ownership
from blottleships.model.records import BotSpec
from blottleships.sandbox.paths import within
from blottleships.sandbox.supervisor_pool import Program
from blottleships.text import printable

_LONGEST_FIRST_LINE = 256


class MissingProgram(Unplayable):
    """Something that the entry needs is not installed on this machine."""


def find_programs(
    name: str, folder: str, search_path: str, permitted: Callable[[str], bool]
) -> list[str]:
    """The program `name`, then the interpreters that its `#!` line calls for.

    A path that is not `permitted` is treated as missing, and never opened.
    """
    program = _locate(name, folder, search_path, permitted)
    if program is None:
        raise _missing(name, folder, permitted)
    if not stat.S_ISREG(os.stat(program).st_mode):
        raise Unplayable(f"{_quoted(name)} is not a file. `command` must name a program.")
    if not os.access(program, os.X_OK):
        raise Unplayable(
            f"{_quoted(name)} is not executable. Run `chmod +x` on it, or put its interpreter"
            " first in `command`."
        )
    programs = [program]
    for wanted in _interpreters(name, program):
        found = _locate(wanted, folder, search_path, permitted)
        if found is None or not _is_program(found):
            where = "outside its sandbox" if os.path.exists(found or wanted) else "not installed"
            raise MissingProgram(
                f"The #! line of {_quoted(name)} asks for {_quoted(wanted)}, which is {where}."
            )
        programs.append(found)
    return programs


def _locate(
    name: str, folder: str, search_path: str, permitted: Callable[[str], bool]
) -> str | None:
    if "/" in name:
        path = os.path.normpath(os.path.join(folder, name))
        return path if os.path.exists(path) and permitted(path) else None
    paths = (os.path.normpath(os.path.join(folder, at, name)) for at in search_path.split(":"))
    return next((path for path in paths if _is_program(path) and permitted(path)), None)


def _is_program(path: str) -> bool:
    return os.path.isfile(path) and os.access(path, os.X_OK)


def _missing(name: str, folder: str, permitted: Callable[[str], bool]) -> Unplayable:
    path = os.path.join(folder, name)
    if "/" not in name and os.path.isfile(path):
        return Unplayable(f"{_quoted(name)} is not on PATH. Write {_quoted('./' + name)}.")
    if "/" not in name:
        return MissingProgram(f"The program {_quoted(name)} is not installed, or not on PATH.")
    if os.path.exists(path) and not permitted(path):
        return Unplayable(f"{_quoted(name)} leads outside the entry, where it may not read.")
    if os.path.isabs(name):
        return MissingProgram(f"The program {_quoted(name)} does not exist.")
    return Unplayable(f"The program {_quoted(name)} does not exist in {printable(folder)}.")


def _interpreters(name: str, program: str) -> list[str]:
    try:
        with open(program, "rb") as file:
            start = file.read(_LONGEST_FIRST_LINE)
    except PermissionError:
        return []
    line = start.partition(b"\n")[0]
    if line.startswith(b"\xef\xbb\xbf#!"):
        raise Unplayable(
            f"{_quoted(name)} has a byte-order mark before its #! line. Save it without one."
        )
    if not line.startswith(b"#!"):
        if b"\0" in start:
            return []
        raise Unplayable(
            f"{_quoted(name)} has no #! line. Begin it with one, such as #!/usr/bin/env python3,"
            " or put its interpreter first in `command`."
        )
    if line.endswith(b"\r"):
        raise Unplayable(
            f"The #! line of {_quoted(name)} ends in CRLF, as Windows saves it. Save the file"
            " with Unix (LF) line endings."
        )
    words = os.fsdecode(line[2:]).replace("\0", " ").split()
    if not words:
        raise Unplayable(f"The #! line of {_quoted(name)} names no interpreter.")
    if os.path.basename(words[0]) != "env":
        return words[:1]
    return [words[0], *[word for word in words[1:] if word[0] != "-" and "=" not in word][:1]]


def _quoted(name: str) -> str:
    return f"'{printable(name, 200)}'"


def problems(bots: Sequence[BotSettings], settings: Settings) -> dict[str, str]:
    """Why each that is sure not to start would not, by its key."""
    ownership = Ownership(bots, settings)
    found = {}
    for bot in bots:
        try:
            if bot.found.problem:
                raise Unplayable(bot.found.problem)
            if bot.command or bot.classic:
                check_place(bot, ownership.files(bot))
                check_programs(bot, ownership.files(bot))
        except Unplayable as problem:
            found[bot.key] = str(problem)
        except OSError as error:
            found[bot.key] = f"Its program cannot be read: {error.strerror}."
    return found


def runs_as(bot: BotSettings) -> str:
    """Its command and its build, for people."""
    runs = f"classic {os.path.basename(bot.classic)}" if bot.classic else shlex.join(bot.command)
    if not bot.build:
        return runs
    if not bot.found.recognised:
        return f"{runs}, built by {shlex.join(bot.build)}"
    last_step = bot.build[-1].rpartition("&& ")[2] if bot.build[0] == "sh" else bot.build[0]
    return f"{runs}, built by {last_step.split()[0]}"


def check_place(bot: BotSettings, files: BotFiles) -> None:
    if not os.path.isdir(files.start):
        raise Unplayable(f"Its directory, {printable(files.start)}, does not exist.")
    if not bot.found.submitted:
        return
    if os.path.islink(bot.found.submitted):
        raise Unplayable("The entry is a symbolic link. Put the file or folder itself there.")
    if not files.roots:
        raise Unplayable("The entry is one of the organizer's own files.")
    if not within(files.start, files.folder):
        raise Unplayable("Its directory leads outside the entry.")


def check_programs(bot: BotSettings, files: BotFiles) -> None:
    """All but what its build is yet to make. Of several candidates, another may yet answer."""
    if bot.found.candidates:
        return
    search_path = bot.env.get("PATH", os.environ.get("PATH", os.defpath))
    if bot.build:
        try:
            find_programs(bot.build[0], files.start, search_path, lambda _: True)
        except Unplayable as problem:
            raise Unplayable(f"Its build cannot start. {problem}") from problem
    if bot.command and not (bot.build and "/" in bot.command[0]):
        find_programs(with_interpreter(bot)[0], files.start, search_path, lambda _: True)
    script = None if bot.build else _script(bot)
    if script and not os.path.exists(os.path.join(files.start, script)):
        raise Unplayable(f"There is no file {printable(script, 200)} to run.")


def with_interpreter(bot: BotSettings) -> tuple[str, ...]:
    """Its command, with the real Python if the choice of that is ours."""
    name, *rest = bot.command
    if name == "python3" and (bot.found.recognised or bot.found.requirements):
        return (sys.executable, *rest)
    if name == "python2" and (bot.found.guessed or bot.found.submitted):
        return (find_python2() or name, *rest)
    if name.startswith("python3.") and bot.found.requirements:
        return (find_python(name) or name, *rest)
    return bot.command


def _script(bot: BotSettings) -> str | None:
    """The source file that an interpreter is plainly told to run."""
    match bot.command:
        case (program, script, *_) if not script.startswith("-"):
            suffixes = {"pyth": (".py",), "node": (".js", ".mjs", ".cjs"), "sh": (".sh",)}
            is_source = script.endswith(suffixes.get(os.path.basename(program)[:4], ()))
            return script if is_source else None
    return bot.classic


def program_of(spec: BotSpec, seed: int | None = None) -> Program:
    env = dict(spec.env) if spec.sandboxed else os.environ | spec.env
    if seed is not None:
        env["BLOTTLESHIPS_SEED"] = str(seed)
    return Program(spec.command, spec.directory, env, spec.memory, spec.sandbox_plan)
