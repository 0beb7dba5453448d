"""Making bots ready to play: checked, hashed, built and wrapped in their sandboxes."""

import errno
import os
from collections.abc import Callable, Sequence
from functools import partial

import trio
from msgspec.structs import replace

from blottleships.config.settings import BotSettings, Settings
from blottleships.entries import environment
from blottleships.entries.builds import Builds
from blottleships.entries.classic import classic_command
from blottleships.entries.confinement import Confinement
from blottleships.entries.contents import content_hash, list_contents
from blottleships.entries.organizer import cache_folder
from blottleships.entries.ownership import BotFiles, Ownership
from blottleships.entries.problem import Unplayable
from blottleships.entries.programs import find_programs
from blottleships.errors import BlottleshipsError
from blottleships.records import BotSpec
from blottleships.sandbox.bubblewrap import Bubblewrap, find_bubblewrap
from blottleships.sandbox.keepers import Keepers
from blottleships.sandbox.paths import within
from blottleships.text import printable

BUILD_MEMORY = 2 << 30


async def prepare(
    bots: Sequence[BotSettings], settings: Settings, warn: Callable[[str], None]
) -> list[BotSpec]:
    """A spec for each bot, in order. One that cannot play has a `problem` that says why."""
    async with Keepers() as keepers:
        return await Preparation(bots, settings, keepers, warn).specs()


class Preparation:
    def __init__(
        self,
        bots: Sequence[BotSettings],
        settings: Settings,
        keepers: Keepers,
        warn: Callable[[str], None],
    ) -> None:
        self._bots = bots
        self._warn = warn
        self._no_tokens = dict.fromkeys(settings.token_variables, "")
        self._ownership = Ownership(bots, settings)
        self._builds = Builds(cache_folder(settings), settings.build_time, keepers)
        bubblewrap = _bubblewrap(bots, settings, warn)
        self._confinement = bubblewrap and Confinement(bubblewrap, self._ownership, warn)

    async def specs(self) -> list[BotSpec]:
        specs: dict[int, BotSpec] = {}
        failures: list[BlottleshipsError] = []
        waiting = enumerate(self._bots)

        async def work() -> None:
            for number, bot in waiting:
                try:
                    specs[number] = await self._spec(bot)
                except BlottleshipsError as error:
                    failures.append(error)
                except OSError as error:
                    failures.append(BlottleshipsError(f"Could not prepare '{bot.key}': {error}"))
                if failures:
                    nursery.cancel_scope.cancel()
                await trio.lowlevel.checkpoint()

        async with trio.open_nursery() as nursery:
            for _ in range(_cores()):
                nursery.start_soon(work)
        if failures:
            raise failures[0]
        return [specs[number] for number in sorted(specs)]

    async def _spec(self, bot: BotSettings) -> BotSpec:
        spec = _as_set(bot)
        if bot.problem or not (bot.command or bot.classic):
            return spec
        files = self._ownership.files(bot)
        try:
            _check_place(bot, files)
            spec = replace(spec, content_hash=self._hash(bot, files))
            top = await self._build(bot, files, spec) if bot.build else files.folder
            command = _moved(bot.command, files, top)
            if bot.classic:
                command = await self._classic(_moved([bot.classic], files, top)[0], bot, top)
            return self._launchable(replace(spec, command=command), bot, files, top)
        except Unplayable as problem:
            return replace(spec, problem=str(problem))
        except OSError as error:
            if error.errno != errno.ENAMETOOLONG:
                raise
            return replace(spec, problem="It has a file with a name too long for this machine.")

    def _hash(self, bot: BotSettings, files: BotFiles) -> str | None:
        if bot.trusted:
            files = files._replace(whole=False)
        try:
            return content_hash(files, self._ownership)
        except Unplayable as problem:
            if bot.submitted:
                raise
            self._warn(f"'{bot.key}' gets no content hash. {printable(str(problem))}")
            return None

    async def _build(self, bot: BotSettings, files: BotFiles, hashed: BotSpec) -> str:
        def builder(copy: str) -> BotSpec:
            command = _moved(bot.build, files, copy)
            memory = max(bot.memory, BUILD_MEMORY)
            spec = BotSpec(key=bot.key, command=command, env=bot.env, memory=memory)
            try:
                return self._launchable(spec, bot, files, copy, building=True)
            except Unplayable as problem:
                raise Unplayable(f"Its build cannot start. {problem}") from problem

        roots = [root for root in files.roots if within(root, files.folder)]
        items = list_contents(roots, self._ownership)
        confined = bool(self._confinement) and not bot.trusted
        # The content hash also covers what it names outside its folder.
        inputs = (hashed.content_hash, bot.build, sorted(bot.env.items()), confined)
        return await self._builds.built(files.folder, items, inputs, builder)

    async def _classic(self, file: str, bot: BotSettings, top: str) -> tuple[str, ...]:
        if bot.submitted and not within(os.path.realpath(file), top):
            raise Unplayable("Its classic file leads outside the entry.")
        warnings: list[str] = []
        choose = partial(classic_command, alone=bot.submitted == bot.classic)
        try:
            return await trio.to_thread.run_sync(choose, file, bot.python, warnings.append)
        except BlottleshipsError as error:
            raise Unplayable(str(error)) from error
        finally:
            for warning in warnings:
                self._warn(warning)

    def _launchable(
        self, spec: BotSpec, bot: BotSettings, files: BotFiles, top: str, building: bool = False
    ) -> BotSpec:
        start = os.path.normpath(os.path.join(top, os.path.relpath(files.start, files.folder)))
        spec = replace(spec, directory=start)
        confinement = None if bot.trusted else self._confinement
        inherited = {} if confinement else os.environ
        env = spec.env | environment.heap_limits(spec.command, spec.env, inherited, spec.memory)
        if confinement:
            return confinement.confine(replace(spec, env=env), bot, files, top, building)
        search_path = env.get("PATH", os.environ.get("PATH", os.defpath))
        find_programs(spec.command[0], spec.directory, search_path, lambda _: True)
        return replace(spec, env=environment.unconfined_variables(self._no_tokens | env))


def _as_set(bot: BotSettings) -> BotSpec:
    """All of a spec that does not depend on the bot's files."""
    spec = BotSpec(
        key=bot.key,
        env=bot.env,
        memory=bot.memory,
        connect=bot.connect,
        dials_in=bot.dials_in,
        batch=bot.batch,
        dialect=bot.dialect,
        lifetime=bot.lifetime,
        problem=bot.problem,
    )
    if bot.sample:
        command, env = environment.sample_command(bot.sample), environment.sample_variables()
        return replace(spec, command=command, env=bot.env | env, batch=True, learns=False)
    if bot.classic:
        return replace(spec, env={"PYTHONHASHSEED": "0"} | bot.env, batch=True)
    return spec


def _bubblewrap(
    bots: Sequence[BotSettings], settings: Settings, warn: Callable[[str], None]
) -> Bubblewrap | None:
    wanted = any((bot.command or bot.classic) and not bot.trusted for bot in bots)
    required = settings.sandbox == "required" and not all(bot.trusted for bot in bots)
    if settings.sandbox == "off" or not (wanted or required):
        return None
    found = find_bubblewrap()
    if not isinstance(found, str):
        return found if wanted else None
    if required:
        raise BlottleshipsError(f'sandbox = "required", but {found}.')
    warn(
        f"Bots run without a sandbox, and can read your files and each other's: {found}."
        ' To accept that without this warning, set sandbox = "off".'
    )
    return None


def _check_place(bot: BotSettings, files: BotFiles) -> None:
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


def _moved(command: Sequence[str], files: BotFiles, copy: str) -> tuple[str, ...]:
    """A command for the bot's folder, made to work in a build's copy of that folder."""

    def moved(word: str) -> str:
        path = os.path.normpath(os.path.join(files.start, word))
        in_copy = os.path.join(copy, os.path.relpath(path, files.folder))
        if within(path, files.folder) and os.path.lexists(in_copy):
            return os.path.normpath(in_copy) if os.path.isabs(word) else word
        return path if "/" in word and os.path.exists(path) else word

    return tuple(command if copy == files.folder else map(moved, command))


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
