"""Building each entry once, in a copy, so that the entry itself is never changed."""

import os
import platform
import re
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

import trio

from blottleships.entries.cache import Cache, name_for
from blottleships.entries.contents import copy_contents, digest, list_contents, relocated
from blottleships.entries.errors import Unplayable
from blottleships.entries.prepare.command import in_copy, program_of, with_environment
from blottleships.entries.prepare.draft import Draft
from blottleships.model.records import BotSpec
from blottleships.sandbox.paths import within
from blottleships.sandbox.supervisor_pool import Supervisors
from blottleships.text import printable

BUILD_MEMORY = 2 << 30
_LOG_NAME_LENGTH = 48
_LOG_TAIL = 4096


class Builds:
    def __init__(
        self,
        cache: Cache,
        time_limit: float,
        supervisors: Supervisors,
        confine: Callable[[Draft], BotSpec],
    ) -> None:
        self._cache = cache
        self._time_limit = time_limit
        self._supervisors = supervisors
        self._confine = confine
        self._failures: dict[str, Unplayable] = {}

    async def built(self, draft: Draft) -> Draft:
        """Its `top` becomes a copy in which its build has run, if it needs a copy."""
        bot, files = draft.bot, draft.files
        snapshot = draft.snapshot if files.is_entry else None
        # Only the sandbox can show a snapshot in the entry's place, and keep it unchanged.
        if not (bot.build or (snapshot and not draft.sandboxed)):
            return draft
        if snapshot:
            source, items = snapshot.top, list_contents([snapshot.top])
        else:
            roots = [root for root in files.roots if within(root, files.folder)]
            source, items = files.folder, list_contents(roots, files.children)
        contents = await trio.to_thread.run_sync(digest, items, source)
        start = os.path.relpath(files.start, files.folder)
        inputs = (bot.build or bot.key, start, sorted(bot.env.items()), draft.sandboxed)
        version = draft.spec.content_hash
        name = name_for(contents, version, *inputs, platform.machine())

        async def make(copy: str) -> None:
            if name in self._failures:
                raise self._failures[name]
            os.makedirs(copy)
            place = partial(relocated, folder=source, copy=copy)
            await trio.to_thread.run_sync(copy_contents, items, place)
            if bot.build:
                await self._run(self._builder(draft._replace(top=copy)), copy)

        copy = await self._cache.made("builds", name, bot.key, version or "", make)
        with suppress(FileNotFoundError):
            draft = draft.with_spec(build_log=Path(f"{copy}.log").read_text(encoding="utf-8"))
        return draft._replace(top=copy)

    def _builder(self, draft: Draft) -> BotSpec:
        bot = draft.bot
        command, memory = in_copy(bot.build, draft.files, draft.top), max(bot.memory, BUILD_MEMORY)
        spec = BotSpec(key=bot.key, command=command, env=bot.env, memory=memory)
        try:
            return self._confine(with_environment(draft._replace(spec=spec, building=True)))
        except Unplayable as problem:
            raise Unplayable(f"The build cannot start. {problem}") from problem

    async def _run(self, spec: BotSpec, copy: str) -> None:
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
            "exit": f"failed with exit status {ending.status}",
            "stopped": f"took longer than {self._time_limit:g} s (the setting `build_time`)",
            "memory": f"used more than {spec.memory >> 20:,} MB of memory",
            "processes": "started too many processes",
            "disk": "wrote more than 1 GB or 50,000 files",
            "unstartable": "could not start",
        }[ending.cause]
        said = f": {line}" if (line := telling_line(ending.output)) else ""
        failure = Unplayable(f"The build {how}{said}.", tail, printable(str(log)))
        self._failures[os.path.basename(copy)] = failure
        raise failure


def telling_line(output: str) -> str:
    """The first line that mentions an error, or else the last."""
    lines = [line.strip().rstrip(".") for line in output.splitlines() if line.strip()]
    errors = (line for line in lines if "error" in line.lower() and not line.startswith("raise"))
    return printable(next(errors, lines[-1] if lines else ""), 200)
