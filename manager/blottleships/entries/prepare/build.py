"""Building each entry once, in a copy, so that the entry itself is never changed."""

import os
import platform
import re
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

import trio

from blottleships.entries.cache import Cache, name_for
from blottleships.entries.contents import Item, copy_contents, digest, relocated
from blottleships.entries.errors import Unplayable
from blottleships.entries.prepare.command import program_of
from blottleships.model.records import BotSpec
from blottleships.sandbox.supervisor_pool import Supervisors
from blottleships.text import printable

_LOG_NAME_LENGTH = 48
_LOG_TAIL = 4096


class Build(NamedTuple):
    folder: str
    log: str
    """The end of what it printed."""


class Builds:
    def __init__(self, cache: Cache, time_limit: float, supervisors: Supervisors) -> None:
        self._cache = cache
        self._time_limit = time_limit
        self._supervisors = supervisors
        self._failures: dict[str, Unplayable] = {}

    async def built(
        self,
        bot: BotSpec,
        folder: str,
        items: list[Item],
        inputs: tuple[object, ...],
        builder: Callable[[str], BotSpec] | None,
    ) -> Build:
        """A copy of `items`, in which what `builder` gives for that copy has been run.

        `inputs` is whatever else calls for a new build when it changes.
        """
        contents = await trio.to_thread.run_sync(digest, items, folder)
        name = name_for(contents, bot.content_hash, *inputs, platform.machine())

        async def make(copy: str) -> None:
            if name in self._failures:
                raise self._failures[name]
            os.makedirs(copy)
            place = partial(relocated, folder=folder, copy=copy)
            await trio.to_thread.run_sync(copy_contents, items, place)
            if builder:
                await self._build(builder(copy), copy)

        copy = await self._cache.made("builds", name, bot.key, bot.content_hash or "", make)
        log = ""
        with suppress(FileNotFoundError):
            log = Path(f"{copy}.log").read_text(encoding="utf-8")
        return Build(copy, log)

    async def _build(self, spec: BotSpec, copy: str) -> None:
        ending = await self._supervisors.run_to_end(program_of(spec), self._time_limit)
        name = re.sub(r"[^\w-]", "_", spec.key[:_LOG_NAME_LENGTH])
        log = Path(self._cache.folder, "logs", f"{name}-{os.path.basename(copy)[:8]}.log")
        log.parent.mkdir(exist_ok=True)
        log.write_text(ending.output, encoding="utf-8", errors="replace")
        tail = ending.output[-_LOG_TAIL:]
        if ending.status == 0:
            Path(f"{copy}.log").write_text(tail, encoding="utf-8", errors="replace")
            return
        how = {
            "exit": f"ended with status {ending.status}",
            "stopped": f"took longer than `build_time`, {self._time_limit:g} s",
            "memory": f"used more than {spec.memory >> 20:,} MB of memory",
            "processes": "started too many processes",
            "disk": "wrote more than 1 GB or 50,000 files",
            "unstartable": "could not start",
        }[ending.cause]
        said = f": {line}" if (line := telling_line(ending.output)) else ""
        failure = Unplayable(f"Its build {how}{said}. The log is {printable(str(log))}", tail)
        self._failures[os.path.basename(copy)] = failure
        raise failure


def telling_line(output: str) -> str:
    """The first line that speaks of an error, or else the last."""
    lines = [line.strip().rstrip(".") for line in output.splitlines() if line.strip()]
    errors = (line for line in lines if "error" in line.lower() and not line.startswith("raise"))
    return printable(next(errors, lines[-1] if lines else ""), 200)
