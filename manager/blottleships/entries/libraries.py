"""An entry's Python libraries, in a folder that every entry with the same requirements shares."""

import os
import platform
import re
import sys
from collections.abc import Callable, Sequence

import trio

from blottleships.config.settings import BotSettings
from blottleships.entries.cache import Cache, name_for
from blottleships.entries.problem import Unplayable
from blottleships.entries.pythons import find_python, python_version
from blottleships.entries.recogniser import python as python_sources
from blottleships.entries.recogniser.files import EntryFiles
from blottleships.entries.requirements import package_name

_MOST_LEFT_OUT = 10


class Libraries:
    def __init__(self, cache: Cache, time_limit: float, warn: Callable[[str], None]) -> None:
        self._cache = cache
        self._time_limit = time_limit
        self._warn = warn
        self._failures: dict[str, Unplayable] = {}

    async def for_bot(self, bot: BotSettings, program: str, version: str) -> str | None:
        """The folder for the PYTHONPATH of a bot that `program` runs. `version` is its hash."""
        if not bot.requirements:
            return None
        from blottleships.entries.wheels import NoWheel

        python = await trio.to_thread.run_sync(_python_version, program)
        lines, folder, failures = list(bot.requirements), None, list[Unplayable]()
        # `pip freeze` lists all that is on its author's machine, Windows' own packages included.
        while lines and folder is None and len(failures) < _MOST_LEFT_OUT:
            try:
                folder = await self._install(lines, python, bot.key, version)
            except Unplayable as failure:
                failures.append(failure)
                package = failure.package if isinstance(failure, NoWheel) else None
                rest = [line for line in lines if package_name(line) != package]
                lines = rest if rest != lines else []
        files = bot.submitted or bot.directory or "/"
        if not failures:
            return folder
        if await trio.to_thread.run_sync(_lacks_modules, files, folder):
            if bot.trusted:
                self._warn(f"In an event, '{bot.key}' would lack its libraries: {failures[0]}.")
                return folder
            raise Unplayable(f"Its requirements cannot be installed: {failures[0]}.")
        for each in failures:
            self._warn(f"'{bot.key}' plays without a library that it does not import: {each}.")
        return folder

    async def _install(self, lines: Sequence[str], python: str, key: str, version: str) -> str:
        from blottleships.entries.wheels import Installer

        name = name_for(lines, python, platform.machine())

        async def make(folder: str) -> None:
            if name in self._failures:
                raise self._failures[name]
            try:
                with self._cache.scratch() as scratch, trio.move_on_after(self._time_limit):
                    return await Installer(python, scratch).install(lines, folder)
                raise Unplayable(f"that took longer than `build_time`, {self._time_limit:g} s")
            except Unplayable as failure:
                self._failures[name] = failure
                raise

        return await self._cache.made("libraries", name, key, version, make)


def _python_version(program: str) -> str:
    """Of the Python that will run it. A program of the entry's own is never asked."""
    own = f"{sys.version_info.major}.{sys.version_info.minor}"
    if program == sys.executable:
        return own
    name = os.path.basename(program)
    python = find_python(name if re.fullmatch(r"(python|pypy)[\d.]*", name) else "python3")
    return (python and python_version(python)) or own


def _lacks_modules(path: str, libraries: str | None) -> bool:
    """Whether the entry imports something that is not its own, nor standard, nor installed."""
    files = EntryFiles(path)
    names = [part for each in files.paths for part in each.split("/")]
    names += os.listdir(libraries) if libraries else []
    present = {name.partition(".")[0] for name in names} | sys.stdlib_module_names
    present |= {"", "blottlebots", "const", "base_player", "Players", "pytest"}
    return any(
        name.partition(".")[0] not in present
        for source in files.ending(*python_sources.SUFFIXES)
        for name in python_sources.imported(files.text(source))
    )
