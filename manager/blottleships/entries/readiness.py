"""What can be said of a bot without building or running anything."""

import os
import shlex
import sys
from collections.abc import Sequence

from blottleships.config.settings import BotSettings, Settings
from blottleships.entries.errors import Unplayable
from blottleships.entries.languages.python.interpreters import find_python, find_python2
from blottleships.entries.prepare.command import find_programs
from blottleships.entries.prepare.ownership import BotFiles, Ownership
from blottleships.sandbox.paths import within
from blottleships.text import printable


def problems(bots: Sequence[BotSettings], settings: Settings) -> dict[str, str]:
    """Why each that is sure not to start would not, by its key."""
    ownership = Ownership(bots, settings)
    found = {}
    for bot in bots:
        try:
            if bot.problem:
                raise Unplayable(bot.problem)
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
    if not bot.recognised:
        return f"{runs}, built by {shlex.join(bot.build)}"
    last_step = bot.build[-1].rpartition("&& ")[2] if bot.build[0] == "sh" else bot.build[0]
    return f"{runs}, built by {last_step.split()[0]}"


def check_place(bot: BotSettings, files: BotFiles) -> None:
    if not os.path.isdir(files.start):
        raise Unplayable(f"Its directory, {printable(files.start)}, does not exist.")
    if not bot.submitted:
        return
    if os.path.islink(bot.submitted):
        raise Unplayable("The entry is a symbolic link. Put the file or folder itself there.")
    if not files.roots:
        raise Unplayable("The entry is one of the organizer's own files.")
    if not within(files.start, files.folder):
        raise Unplayable("Its directory leads outside the entry.")


def check_programs(bot: BotSettings, files: BotFiles) -> None:
    """All but what its build is yet to make. Of several candidates, another may yet answer."""
    if bot.candidates:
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
    if name == "python3" and (bot.recognised or bot.requirements):
        return (sys.executable, *rest)
    if name == "python2" and bot.notes:
        return (find_python2() or name, *rest)
    if name.startswith("python3.") and bot.requirements:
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
