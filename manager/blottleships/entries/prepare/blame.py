"""Making sure that a failed build or a fault is not ours, before a bot is blamed for it.

We never read what the bot printed, or its exit status, so a bot cannot pretend. We look at this
machine: are the bot's files still there, is there room on the disk, and do our own tiny programs
work with the tools that the bot needs?
"""

import errno
import os
import shutil
import tempfile
from collections import defaultdict
from collections.abc import Iterable

import trio

from blottleships.entries.cache import is_whole
from blottleships.entries.errors import MissingTool, trouble_from
from blottleships.entries.prepare.tools import tool_named
from blottleships.errors import ManagerTrouble
from blottleships.model.records import BotSpec
from blottleships.sandbox.paths import is_program
from blottleships.text import printable

# A compiler removes its temporary files when it fails, so a full disk has a little room again.
_LEAST_ROOM = 8 << 20


class ToolTrials:
    """Tries each tool once."""

    def __init__(self) -> None:
        self._results: dict[tuple[str, bool], MissingTool | None] = {}
        self._turns: dict[str, trio.Lock] = defaultdict(trio.Lock)

    async def check(self, tools: Iterable[str], sandboxed: bool) -> None:
        """Raises `MissingTool` for all those that do not work."""
        failures: dict[str, MissingTool] = {}
        for name in tools:
            async with self._turns[name]:
                if (name, sandboxed) not in self._results:
                    # A trial is itself prepared as a bot, and most workers never need one.
                    from blottleships.entries.prepare.language_trials import try_tool

                    self._results[name, sandboxed] = await try_tool(name, sandboxed)
            if failure := self._results[name, sandboxed]:
                failures.setdefault(tool_named(name).needs, failure)
        if failures:
            raise MissingTool.joined(list(failures.values()))


class FaultCheck:
    """For the bots that one process starts."""

    def __init__(self) -> None:
        self._not_starting: set[tuple[str, str | None]] = set()

    async def check(self, spec: BotSpec, at_start: bool) -> None:
        """Raises `ManagerTrouble` if this machine may have caused the bot's fault."""
        if spec.problem or not spec.command:
            return
        check_files(spec)
        if at_start and (bot := (spec.key, spec.content_hash)) not in self._not_starting:
            await ToolTrials().check(spec.tools, spec.sandboxed)
            self._not_starting.add(bot)

    def has_started(self, spec: BotSpec) -> None:
        """A bot that never starts is checked only once. One that did start is checked again."""
        self._not_starting.discard((spec.key, spec.content_hash))


def check_files(spec: BotSpec) -> None:
    if lost := lost_files(spec):
        raise ManagerTrouble(f"{printable(lost)} was deleted or damaged.")
    if spec.learns and not spec.sandboxed:
        check_room(spec.directory, temporary=True)


def lost_files(spec: BotSpec) -> str | None:
    """One of its installed programs or cached folders that is not as it was when prepared."""
    programs = (p for p in spec.programs if not (is_program(p) and os.path.getsize(p)))
    return next(programs, None) or next((c for c in spec.cached if not is_whole(c)), None)


def check_room(folder: str, temporary: bool) -> None:
    """Outside the sandbox, programs also use our folder for `temporary` files."""
    for place in (folder, *[os.environ.get("TMPDIR") or "/tmp"] * temporary):
        try:
            if os.access(place, os.W_OK):
                if shutil.disk_usage(place).free < _LEAST_ROOM:
                    raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
                # Only writing shows a quota, or that there is no room for another file.
                with tempfile.TemporaryFile(dir=place, buffering=0) as file:
                    file.write(bytes(4096))
        except OSError as error:
            raise trouble_from(error, place) from error
