"""An entry's Python libraries, in a folder that entries with the same list share.

The whole list is installed if that is possible. If it is too large or has a conflict, the entry
gets a folder of its own, and the libraries that its code names come first.
"""

import os
import platform
import shutil
import subprocess
from collections.abc import Callable, Collection, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import msgspec
import trio
from packaging.requirements import Requirement

from blottleships.config.settings import BotSettings
from blottleships.entries.cache import Cache, name_for
from blottleships.entries.errors import Unplayable
from blottleships.entries.languages.python.interpreters import Python
from blottleships.entries.languages.python.libraries.index import Index, IndexOutage, Silence
from blottleships.entries.languages.python.libraries.pip_settings import read_pip_settings
from blottleships.entries.languages.python.libraries.resolver import (
    MOST_PACKAGES,
    Conflict,
    Unavailable,
)
from blottleships.entries.languages.python.libraries.selection import Selection
from blottleships.entries.languages.python.libraries.wheels import SITE_PACKAGES, unpack
from blottleships.entries.languages.python.requirement_lines import applies, merged, parse
from blottleships.entries.languages.python.usage import Usage, may_provide, usage_of
from blottleships.entries.sources import EntryFiles
from blottleships.errors import ManagerTrouble
from blottleships.text import printable

STARTUP = "startup"
"""The folder in an installation that goes first on the bot's PYTHONPATH."""

_RECORD = "record.json"
_MOST_NAMED = 3


class _Record(msgspec.Struct):
    """What an installation has, and by package, why it differs from the list."""

    modules: set[str]
    left_out: dict[str, str]
    replaced: dict[str, str]
    advice: dict[str, str]
    only_named: str = ""
    """Why libraries that the bot does not name were not tried."""


class Libraries(NamedTuple):
    cache: Cache
    time_limit: float
    warn: Callable[[str], None]
    bot: BotSettings
    version: str
    """The hash of the bot's files."""
    python: Python

    async def folder(self) -> str | None:
        """None means that the user's own bot plays with what the user has installed."""
        try:
            return await self._checked_folder()
        except (Unplayable, IndexOutage) as failure:
            if not self.bot.trusted:
                raise
            if isinstance(failure, IndexOutage):
                why = f"The package index has an outage: {failure.cause}."
            else:
                why = f"In a tournament, it would not get its libraries. {failure}"
            self.warn(f"'{self.bot.key}' plays with the libraries that you have installed. {why}")
            return None

    async def _checked_folder(self) -> str:
        bot, python = self.bot, self.python
        lines = filter(None, map(parse, bot.found.requirements))
        listed = merged(line for line in lines if applies(line, python))
        files = await trio.to_thread.run_sync(
            EntryFiles, bot.found.submitted or bot.directory or ""
        )
        usage = await trio.to_thread.run_sync(usage_of, bot, files)
        usage = usage._replace(required=usage.required - python.modules)
        folder = await self._installed(listed, usage)
        record = msgspec.json.decode(Path(folder, _RECORD).read_bytes(), type=_Record)
        # Students often list `random` or `math`, which need no installing.
        record.left_out = {n: why for n, why in record.left_out.items() if n not in python.modules}
        _check_imports(usage.required - record.modules, record)
        for difference in _differences(record, usage):
            self.warn(f"'{bot.key}' plays {difference}.")
        return folder

    async def _installed(self, listed: list[Requirement], usage: Usage) -> str:
        names = [requirement.name for requirement in listed]
        named = usage.named_among(names)
        recipe = (list(map(str, listed)), self.python.full_version, self.python.abi)
        shared = name_for(*recipe, platform.machine())
        own = name_for(shared, named, sorted(usage.required))
        only_named = f"its list has more than {MOST_PACKAGES}" * (len(names) > MOST_PACKAGES)
        if not only_named and not self.cache.use("libraries", own, self.bot.key, self.version):
            try:
                return await self._made(shared, listed, lambda s: s.add(names, "all"))
            except Unavailable as why:
                only_named = "" if isinstance(why, Conflict) else str(why)

        def select(selection: Selection) -> None:
            selection.add(named)
            failed = (m for m in usage.required for n in selection.left_out if may_provide(n, m))
            selection.add_providers(usage.required - set(failed))
            selection.add([] if only_named else names, "spare")

        return await self._made(own, listed, select, only_named)

    async def _made(
        self,
        name: str,
        listed: Sequence[Requirement],
        select: Callable[[Selection], None],
        only_named: str = "",
    ) -> str:
        def download(scratch: str) -> Selection:
            index = Index(read_pip_settings(), scratch, trio.from_thread.check_cancelled)
            # The entries that are prepared together wait only once for a silent index.
            failures = self.cache.failures
            index.outages |= {
                at: why for at, why in [*failures.items()] if isinstance(why, Silence)
            }
            selection = Selection(listed, index, self.python)
            try:
                select(selection)
            except Unavailable:
                index.raise_outage()
                raise
            finally:
                failures |= {
                    at: why for at, why in index.outages.items() if isinstance(why, Silence)
                }
            if selection.left_out or selection.replaced:
                index.raise_outage()
            return selection

        async def make(folder: str) -> None:
            with self.cache.scratch() as scratch:
                with trio.move_on_after(self.time_limit) as waiting:
                    chosen = await trio.to_thread.run_sync(
                        download, scratch, abandon_on_cancel=True
                    )
                if waiting.cancelled_caught:
                    raise ManagerTrouble(
                        f"The libraries did not arrive in {self.time_limit:g} s."
                        " The package index is slow, or has an outage. This is not the entry's"
                        " fault. The organizer can try again, or set a longer `build_time`."
                    )
                await trio.to_thread.run_sync(_install, chosen, only_named, folder)
            # A bot cannot write here, so it would compile its libraries again at every start.
            command = [self.python.executable, "-E", "-S", "-m", "compileall", "-q", folder]
            with trio.move_on_after(self.time_limit):
                nowhere = subprocess.DEVNULL
                await trio.run_process(
                    command, cwd="/", stdout=nowhere, stderr=nowhere, check=False
                )

        return await self.cache.made("libraries", name, self.bot.key, self.version, make)


def _install(selection: Selection, only_named: str, folder: str) -> None:
    os.makedirs(os.path.join(folder, SITE_PACKAGES))
    for wheel in selection.wheels.values():
        trio.from_thread.check_cancelled()
        unpack(wheel, folder)
    # A wheel's data files can have any name, and must not take the place of ours.
    for name in (STARTUP, _RECORD):
        shutil.rmtree(os.path.join(folder, name), ignore_errors=True)
    Path(folder, STARTUP).unlink(missing_ok=True)
    Path(folder, STARTUP).mkdir()
    shutil.copy(Path(__file__).with_name("sitecustomize.py"), Path(folder, STARTUP))
    left_out = {name: str(why) for name, why in selection.left_out.items()}
    replaced = {name: str(why) for name, why in selection.replaced.items()}
    advice = {name: why.advice for name, why in selection.left_out.items()}
    record = _Record(selection.modules, left_out, replaced, advice, only_named)
    Path(folder, _RECORD).write_bytes(msgspec.json.encode(record))


def _check_imports(missing: Collection[str], record: _Record) -> None:
    """If nothing was left out, a missing module is for the bot to find, as on any machine."""
    for module in sorted(missing):
        for name, why in record.left_out.items():
            if may_provide(name, module):
                raise Unplayable(
                    f"The bot imports {module}, which cannot be installed: {why}."
                    f" {record.advice[name]}"
                )
    if missing and record.left_out:
        raise Unplayable(
            f"The bot imports {printable(min(missing), 100)}, which is in none of the libraries"
            " that could be installed. If it is not in the bot's list of libraries, add it."
            f" These were left out: {_explained(record.left_out)}."
        )


def _differences(record: _Record, usage: Usage) -> Iterator[str]:
    if record.only_named:
        yield f"with only the libraries that its code names, because {record.only_named}"
    if record.replaced:
        yield f"with another version of {_explained(record.replaced, usage)}"
    if record.left_out:
        yield f"without {_explained(record.left_out, usage)}"


def _explained(reasons: dict[str, str], usage: Usage | None = None) -> str:
    """A few packages, each with its reason, and then the names of the others."""
    names = list(dict.fromkeys([*(usage.named_among(reasons) if usage else ()), *reasons]))
    first = "; ".join(f"{name}, because {reasons[name]}" for name in names[:_MOST_NAMED])
    others = printable(", ".join(names[_MOST_NAMED:]), 300)
    return f"{first}; and also {others}" if others else first
