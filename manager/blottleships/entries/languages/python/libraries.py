"""An entry's Python libraries, in a folder that every entry with the same requirements shares."""

import os
import platform
import re
import sys
from collections.abc import Callable, Sequence
from typing import NamedTuple

import trio

from blottleships.config.settings import BotSettings
from blottleships.entries.cache import Cache, name_for
from blottleships.entries.errors import Unplayable
from blottleships.entries.languages.python import detect
from blottleships.entries.languages.python.interpreters import version_for
from blottleships.entries.languages.python.requirements import package_name
from blottleships.entries.sources import EntryFiles

_MOST_ATTEMPTS = 12
_WITHOUT = "without a library that it does not import"


class Libraries(NamedTuple):
    cache: Cache
    time_limit: float
    warn: Callable[[str], None]

    async def for_bot(self, bot: BotSettings, program: str, version: str) -> str | None:
        """The folder for the PYTHONPATH of a bot that `program` runs. `version` is its hash."""
        if not bot.found.requirements:
            return None
        from blottleships.entries.languages.python.wheels import NoWheel

        python = await trio.to_thread.run_sync(version_for, program)
        lines, folder = {package_name(line): line for line in bot.found.requirements}, None
        failures: dict[str, Unplayable] = {}
        # `pip freeze` lists all that is on its author's machine, in the versions for that machine.
        for _ in range(_MOST_ATTEMPTS):
            try:
                folder = await self._install(list(lines.values()), python, bot.key, version)
                break
            except Unplayable as failure:
                name = failure.package if isinstance(failure, NoWheel) else ""
                failures.setdefault(name, failure)
                if name not in lines:
                    break
                unpinned = re.split("[<>=!~]", lines[name])[0]
                if unpinned == lines[name]:
                    del lines[name]
                else:
                    lines[name] = unpinned
        if not failures:
            return folder
        if await trio.to_thread.run_sync(_lacks_modules, bot, folder):
            why = next((failures[name] for name in failures if name not in lines), failures[name])
            if not bot.trusted:
                raise Unplayable(f"The bot's libraries cannot be installed: {why}.")
            self.warn(f"In a tournament, '{bot.key}' would not get its libraries: {why}.")
            return folder
        for name, why in failures.items():
            has_other = folder and name in lines
            outcome = f"with another version of {name}" if has_other else _WITHOUT
            self.warn(f"'{bot.key}' plays {outcome}: {why}.")
        return folder

    async def _install(self, lines: Sequence[str], python: str, key: str, version: str) -> str:
        from blottleships.entries.languages.python.wheels import Installer

        async def make(folder: str) -> None:
            try:
                with self.cache.scratch() as scratch, trio.move_on_after(self.time_limit):
                    return await Installer(python, scratch).install(lines, folder)
                raise Unplayable(f"it took longer than {self.time_limit:g} s (`build_time`)")
            except Unplayable as failure:
                self.cache.failures[folder] = failure
                raise

        name = name_for(lines, python, platform.machine())
        return await self.cache.made("libraries", name, key, version, make)


def _lacks_modules(bot: BotSettings, libraries: str | None) -> bool:
    """Whether the bot imports something that is not in the entry, Python or `libraries`."""
    files = EntryFiles(bot.found.submitted or bot.directory or "/")
    named = (os.path.join(bot.directory or "/", word) for word in (bot.classic or "", *bot.command))
    main = [p for p in (os.path.relpath(path, files.top) for path in named) if p in files]
    main = [path for path in main if path.endswith(detect.SUFFIXES)]
    sources = detect.Imports(files).sources(main[0]) if main else files.ending(".py")
    names = [part for each in files.paths for part in each.split("/")]
    names += os.listdir(libraries) if libraries else []
    present = {name.partition(".")[0] for name in names} | sys.stdlib_module_names
    present |= {"", "blottlebots", "const", "base_player", "Players"}
    return any(
        name.partition(".")[0] not in present
        for source in sources
        for name in detect.imported(files.text(source))
    )
