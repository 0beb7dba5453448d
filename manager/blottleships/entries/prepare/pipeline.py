"""Making a field of bots ready to play, on every core."""

import errno
import os
from collections.abc import Awaitable, Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TypeAlias, TypeVar

import trio
from msgspec.structs import replace

from blottleships.config.settings import BotSettings, Candidate, Settings
from blottleships.entries.cache import Cache, name_for
from blottleships.entries.contents import list_contents, relocated
from blottleships.entries.discover.candidates import has_favourite, running
from blottleships.entries.errors import Unplayable
from blottleships.entries.languages.python import kit
from blottleships.entries.languages.python.classic import classic_command
from blottleships.entries.languages.python.libraries import Libraries
from blottleships.entries.prepare.build import Build, Builds
from blottleships.entries.prepare.choice import choose
from blottleships.entries.prepare.command import check_place, find_programs, with_interpreter
from blottleships.entries.prepare.confinement import Confinement, choose_bubblewrap
from blottleships.entries.prepare.ownership import BotFiles, Ownership, cache_folder
from blottleships.entries.prepare.snapshots import Snapshot, take_snapshot
from blottleships.errors import BlottleshipsError
from blottleships.model.records import BotSpec, Findings
from blottleships.sandbox.installations import is_environment
from blottleships.sandbox.paths import ancestors, within
from blottleships.sandbox.supervisor_pool import Supervisors
from blottleships.system.cores import core_count
from blottleships.text import printable

BUILD_MEMORY = 2 << 30


class Preparer:
    def __init__(
        self,
        bots: Sequence[BotSettings],
        settings: Settings,
        supervisors: Supervisors,
        warn: Callable[[str], None],
    ) -> None:
        self.cache = Cache(cache_folder(settings))
        self._supervisors = supervisors
        self._warn = warn
        self._no_tokens = dict.fromkeys(settings.token_variables, "")
        self._ownership = Ownership(bots, settings)
        self._builds = Builds(self.cache, settings.build_time, supervisors)
        self._libraries = Libraries(self.cache, settings.build_time, warn)
        bubblewrap = choose_bubblewrap(bots, settings, warn)
        self._confinement = bubblewrap and Confinement(bubblewrap, self._ownership, warn)

    async def spec(self, bot: BotSettings) -> BotSpec:
        spec = _as_set(bot)
        if bot.found.problem or not (bot.command or bot.classic):
            return spec
        try:
            snapshot = await self._snapshot(bot)
            spec = replace(spec, content_hash=snapshot and snapshot.content_hash)
            chosen = await self._chosen(bot, snapshot)
            if chosen.found.notes != bot.found.notes:
                self._warn(f"{bot.key}: {chosen.found.notes[-1]}.")
            return await self._ready(chosen, snapshot)
        except Unplayable as problem:
            return replace(spec, problem=printable(str(problem)), build_log=problem.build_log)
        except OSError as error:
            if error.errno != errno.ENAMETOOLONG:
                raise
            return replace(spec, problem="It has a file with a name too long for this machine.")

    async def settled(self, bot: BotSettings) -> BotSettings:
        try:
            return await self._chosen(bot, await self._snapshot(bot))
        except Unplayable as problem:
            return bot.with_found(problem=printable(str(problem)))

    async def _snapshot(self, bot: BotSettings) -> Snapshot | None:
        files = self._ownership.files(bot)
        check_place(bot, files)
        if bot.trusted:
            return None
        try:
            take = partial(take_snapshot, self.cache, bot.key, files, self._ownership)
            return await trio.to_thread.run_sync(take)
        except Unplayable as problem:
            if bot.found.submitted:
                raise
            self._warn(f"'{bot.key}' gets no content hash. {printable(str(problem))}")
            return None

    async def _chosen(self, bot: BotSettings, snapshot: Snapshot | None) -> BotSettings:
        """The choice is kept, so that one version is the same bot in every run."""
        if not bot.found.candidates:
            return bot
        top = self._ownership.files(bot).folder

        async def prepared(candidate: Candidate) -> BotSpec:
            return await self._ready(running(bot, candidate, top), snapshot)

        async def record(folder: str) -> None:
            choice = await choose(bot.found.candidates, prepared, self._supervisors)
            os.mkdir(folder)
            Path(folder, "number").write_text(str(bot.found.candidates.index(choice)))

        if snapshot:
            name = name_for(snapshot.content_hash, bot.found.candidates, bot.found.requirements)
            folder = await self.cache.made("choices", name, bot.key, snapshot.content_hash, record)
            choice = bot.found.candidates[int(Path(folder, "number").read_text())]
        else:
            choice = await choose(bot.found.candidates, prepared, self._supervisors)
        is_news = choice != bot.found.candidates[0] or not has_favourite(bot.found.candidates)
        notes = (
            (*bot.found.notes, f"{choice.name} is the one that answers")
            if is_news
            else bot.found.notes
        )
        return running(bot, choice, top).with_found(candidates=(), notes=notes)

    async def _ready(self, bot: BotSettings, snapshot: Snapshot | None) -> BotSpec:
        files = self._ownership.files(bot)
        spec = replace(_as_set(bot), content_hash=snapshot and snapshot.content_hash)
        is_ours = bool(bot.found.submitted) or self._ownership.is_cached(files.folder)
        top, source = files.folder, snapshot.top if snapshot and is_ours else files.folder
        # Only the sandbox can show a snapshot in the entry's place, and keep it unchanged.
        if bot.build or (snapshot and is_ours and not self._confinement):
            top, log = await self._build(bot, files, spec, source)
            spec = replace(spec, build_log=log)
        if bot.classic:
            command = await self._classic(_moved([bot.classic], files, top)[0], bot, top)
        else:
            command = _moved(with_interpreter(bot), files, top)
        shown = _own_environment(command[0], files) if bot.found.submitted else []
        if libraries := await self._libraries.for_bot(bot, command[0], spec.content_hash or ""):
            search_path = ":".join(filter(None, [spec.env.get("PYTHONPATH"), libraries]))
            spec = replace(spec, env=spec.env | {"PYTHONPATH": search_path})
            shown.append(libraries)
        frozen = snapshot.copies if snapshot and top == files.folder else {}
        try:
            spec = replace(spec, command=command)
            return self._launchable(spec, bot, files, top, shown=shown, frozen=frozen)
        except Unplayable as problem:
            raise Unplayable(str(problem).replace(top, files.folder), spec.build_log) from None

    async def _build(self, bot: BotSettings, files: BotFiles, hashed: BotSpec, top: str) -> Build:
        def builder(copy: str) -> BotSpec:
            command = _moved(bot.build, files, copy)
            memory = max(bot.memory, BUILD_MEMORY)
            spec = BotSpec(key=bot.key, command=command, env=bot.env, memory=memory)
            try:
                return self._launchable(spec, bot, files, copy, building=True)
            except Unplayable as problem:
                raise Unplayable(f"Its build cannot start. {problem}") from problem

        if top == files.folder:
            roots = [root for root in files.roots if within(root, files.folder)]
            items = list_contents(roots, self._ownership)
        else:
            items = list_contents([top])
        confined = bool(self._confinement) and not bot.trusted
        start = os.path.relpath(files.start, files.folder)
        inputs = (bot.build or bot.key, start, sorted(bot.env.items()), confined)
        return await self._builds.built(hashed, top, items, inputs, builder if bot.build else None)

    async def _classic(self, file: str, bot: BotSettings, top: str) -> tuple[str, ...]:
        if bot.found.submitted and not within(os.path.realpath(file), top):
            raise Unplayable("Its classic file leads outside the entry.")
        warnings: list[str] = []
        try:
            return await trio.to_thread.run_sync(classic_command, file, bot.python, warnings.append)
        except BlottleshipsError as error:
            raise Unplayable(str(error)) from error
        finally:
            for warning in warnings:
                self._warn(warning)

    def _launchable(
        self,
        spec: BotSpec,
        bot: BotSettings,
        files: BotFiles,
        top: str,
        building: bool = False,
        shown: Sequence[str] = (),
        frozen: dict[str, str] | None = None,
    ) -> BotSpec:
        spec = replace(spec, directory=relocated(files.start, files.folder, top))
        confinement = None if bot.trusted else self._confinement
        inherited = {} if confinement else os.environ
        env = spec.env | kit.runtime_options(
            spec.command, spec.env, inherited, spec.memory, building
        )
        if confinement:
            spec = replace(spec, env=env)
            return confinement.confine(spec, bot, files, top, building, shown, frozen or {})
        search_path = env.get("PATH", os.environ.get("PATH", os.defpath))
        find_programs(spec.command[0], spec.directory, search_path, lambda _: True)
        return replace(spec, env=kit.unconfined_variables(self._no_tokens | env))


def _as_set(bot: BotSettings) -> BotSpec:
    """All of a spec that does not depend on the bot's files."""
    spec = BotSpec(
        key=bot.key,
        env=bot.env,
        memory=bot.memory,
        connect=bot.connect,
        connects_in=bot.connects_in,
        batch=bot.batch,
        dialect=bot.dialect,
        lifetime=bot.lifetime,
        problem=bot.found.problem,
    )
    batches = Findings(takes_batches=True)
    if bot.sample:
        command, env = kit.sample_command(bot.sample), kit.sample_variables()
        return replace(spec, command=command, env=bot.env | env, findings=batches, learns=False)
    if bot.classic:
        return replace(spec, env={"PYTHONHASHSEED": "0"} | bot.env, findings=batches)
    return spec


def _own_environment(program: str, files: BotFiles) -> list[str]:
    """The virtual environment in an entry that its command uses. No snapshot holds one."""
    inside = (step for step in ancestors(program) if within(step, files.folder))
    return [step for step in inside if os.path.realpath(step) == step and is_environment(step)]


def _moved(command: Sequence[str], files: BotFiles, copy: str) -> tuple[str, ...]:
    """A command for the bot's folder, made to work in a copy of that folder."""

    def moved(word: str) -> str:
        path = os.path.normpath(os.path.join(files.start, word))
        in_copy = relocated(path, files.folder, copy)
        if within(path, files.folder) and os.path.lexists(in_copy):
            return in_copy if os.path.isabs(word) else word
        return path if "/" in word and os.path.exists(path) else word

    return tuple(command if copy == files.folder else map(moved, command))


T = TypeVar("T")
Progress: TypeAlias = Callable[[int, int, str], None]
"""Takes how many bots are ready, how many there are, and which are being waited for."""

MOST_NOTED = 5
_QUIET_TIME = 2.0
_PROGRESS_INTERVAL = 1.0


async def prepare(
    bots: Sequence[BotSettings],
    settings: Settings,
    warn: Callable[[str], None],
    progress: Progress | None = None,
) -> list[BotSpec]:
    """A spec for each bot, in order. One that cannot play has a `problem` that says why."""
    _tell_notes(bots, warn)
    async with Supervisors() as supervisors:
        preparer = Preparer(bots, settings, supervisors, warn)
        specs = await _for_each(bots, preparer.spec, progress)
    if preparer.cache.has_grown:
        await trio.to_thread.run_sync(preparer.cache.remove_unneeded)
    return specs


async def settle(
    bots: Sequence[BotSettings],
    settings: Settings,
    warn: Callable[[str], None],
    progress: Progress | None = None,
) -> list[BotSettings]:
    """Each bot with the choice among its candidates made, or with a `problem`."""
    async with Supervisors() as supervisors:
        return await _for_each(bots, Preparer(bots, settings, supervisors, warn).settled, progress)


def _tell_notes(bots: Sequence[BotSettings], warn: Callable[[str], None]) -> None:
    noted = [bot for bot in bots if bot.found.notes and not bot.found.problem]
    if len(noted) > MOST_NOTED:
        warn(
            f"For {len(noted):,} entries, something was guessed or mended."
            " `blottleships run --dry-run` says what."
        )
        return
    for bot in noted:
        warn(printable(f"{bot.key}: {'; '.join(bot.found.notes)}."))


async def _for_each(
    bots: Sequence[BotSettings],
    step: Callable[[BotSettings], Awaitable[T]],
    progress: Progress | None,
) -> list[T]:
    results: dict[int, T] = {}
    failures: list[BlottleshipsError] = []
    busy: dict[int, str] = {}
    waiting = enumerate(bots)

    async def work() -> None:
        for number, bot in waiting:
            busy[number] = bot.key
            try:
                results[number] = await step(bot)
            except BlottleshipsError as error:
                failures.append(error)
            except OSError as error:
                failures.append(BlottleshipsError(f"Could not prepare '{bot.key}': {error}"))
            del busy[number]
            if failures or len(results) == len(bots):
                nursery.cancel_scope.cancel()
            await trio.lowlevel.checkpoint()

    async def report(progress: Progress) -> None:
        await trio.sleep(_QUIET_TIME)
        while True:
            progress(len(results), len(bots), printable(", ".join(busy.values()), 40))
            await trio.sleep(_PROGRESS_INTERVAL)

    async with trio.open_nursery() as nursery:
        for _ in range(core_count()):
            nursery.start_soon(work)
        if progress and bots:
            nursery.start_soon(report, progress)
    if failures:
        raise failures[0]
    return [results[number] for number in sorted(results)]
