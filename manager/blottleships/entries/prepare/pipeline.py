"""Making bots ready to play, on every core.

Each bot goes through these stages, in this order. A stage takes a `Draft` and returns the next
one, or raises `Unplayable`. Trouble of ours is never the bot's fault: see `entries.errors`.

    ownership     which files are the bot's. This is asked once
    snapshots     hash those files, and copy them
    choice        if several files could be the bot, find the one that answers
    build         adapt a copy of its files to this machine, and run its build there
    command       its real command line
    libraries     install what its requirements.txt names
    environment   the variables and tools that each language needs
    confinement   plan its sandbox. The result is a `BotSpec`
"""

import errno
from collections.abc import Awaitable, Callable, Sequence
from typing import TypeAlias, TypeVar

import trio
from msgspec.structs import replace

from blottleships.config.settings import BotSettings, Settings
from blottleships.entries.cache import Cache, cache_folder, discard
from blottleships.entries.errors import HeldUp, MissingTool, Unplayable, trouble_from
from blottleships.entries.languages.python import kit
from blottleships.entries.languages.python.interpreters import forget_pythons
from blottleships.entries.prepare.blame import ToolTrials
from blottleships.entries.prepare.build import with_build
from blottleships.entries.prepare.checks import check_place
from blottleships.entries.prepare.choice import with_choice
from blottleships.entries.prepare.command import (
    with_command,
    with_environment,
    with_tools,
    with_watched_files,
)
from blottleships.entries.prepare.confinement import Confinement
from blottleships.entries.prepare.draft import Draft, Shared
from blottleships.entries.prepare.libraries import with_libraries
from blottleships.entries.prepare.ownership import Ownership
from blottleships.entries.prepare.snapshots import with_snapshot
from blottleships.entries.prepare.tools import tools_for
from blottleships.errors import BlottleshipsError, ManagerTrouble
from blottleships.model.records import BotSpec, Findings
from blottleships.sandbox.supervisor_pool import Supervisors
from blottleships.system.cores import core_count
from blottleships.text import printable

T = TypeVar("T")
Progress: TypeAlias = Callable[[int, int, str], None]
"""Takes how many bots are ready, how many there are, and which are being waited for."""

MOST_NOTED = 5
_QUIET_TIME = 2.0
_PROGRESS_INTERVAL = 1.0


class Pipeline:
    def __init__(
        self,
        bots: Sequence[BotSettings],
        settings: Settings,
        supervisors: Supervisors,
        warn: Callable[[str], None],
        is_trial: bool = False,
    ) -> None:
        self._ownership = Ownership(bots, settings)
        self._confinement = Confinement(bots, settings, self._ownership, warn)
        cache, confine = Cache(cache_folder(settings)), self._confinement.confine
        trials = None if is_trial else ToolTrials()
        self.shared = Shared(cache, supervisors, settings.build_time, confine, warn, trials)

    async def spec(self, bot: BotSettings) -> BotSpec:
        spec = _as_declared(bot)
        if spec.problem or not (bot.command or bot.classic):
            return spec
        try:
            draft = await self._start(bot)
            spec = draft.spec
            return await _finish(await with_choice(draft, _finish))
        except Unplayable as problem:
            cache = self.shared.cache
            snapshot = cache.path("snapshots", spec.content_hash) if spec.content_hash else "/"
            cache.require_whole(bot.directory or "/", snapshot)
            why, log, path = printable(str(problem)), problem.build_log, problem.log_path
            return replace(spec, problem=why, build_log=log, build_log_path=path)
        except OSError as error:
            if error.errno != errno.ENAMETOOLONG:
                raise
            return replace(
                spec, problem="The bot has a file with a name too long for this machine."
            )

    async def settled(self, bot: BotSettings) -> BotSettings:
        try:
            return (await with_choice(await self._start(bot), _finish)).bot
        except Unplayable as problem:
            return bot.with_found(problem=printable(str(problem)))

    async def _start(self, bot: BotSettings) -> Draft:
        files = self._ownership.files(bot)
        check_place(bot, files)
        sandboxed = self._confinement.applies_to(bot)
        draft = Draft(self.shared, bot, files, sandboxed, _as_declared(bot), files.folder)
        return await with_snapshot(draft)


async def _finish(draft: Draft) -> BotSpec:
    # A candidate has variables of its own.
    spec = replace(_as_declared(draft.bot), content_hash=draft.spec.content_hash)
    draft = await with_build(draft._replace(spec=spec))
    draft = await with_command(draft)
    draft = await trio.to_thread.run_sync(with_tools, draft)
    try:
        return _confined(with_environment(await with_libraries(draft)))
    except Unplayable:
        draft.shared.cache.require_whole(draft.top)
        try:
            await draft.check_tools((*tools_for(draft.bot, draft.bot.build), *draft.spec.tools))
        except MissingTool:
            if draft.is_copy:
                # A broken compiler may have reported success, and made nothing.
                discard(draft.top)
            raise
        raise


def _confined(draft: Draft) -> BotSpec:
    try:
        return with_watched_files(draft.shared.confine(draft), draft)
    except Unplayable as problem:
        # Its author knows nothing of our copy.
        why = str(problem).replace(draft.top, draft.files.folder)
        raise Unplayable(why, draft.spec.build_log) from None


def _as_declared(bot: BotSettings) -> BotSpec:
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


async def prepare(
    bots: Sequence[BotSettings],
    settings: Settings,
    warn: Callable[[str], None],
    progress: Progress | None = None,
) -> list[BotSpec]:
    """A spec for each bot, in order. One that cannot play has a `problem` that says why.

    If trouble of ours holds up some bots, all the others are still made ready before `HeldUp`.
    """
    _tell_notes(bots, warn)
    async with Supervisors() as supervisors:
        pipeline = Pipeline(bots, settings, supervisors, warn)
        specs = await for_each(bots, pipeline.spec, progress)
    for spec in filter(lambda each: each.build_log_path, specs):
        warn(f"The build of {printable(spec.key)} failed. The whole log is {spec.build_log_path}")
    if pipeline.shared.cache.has_grown:
        await trio.to_thread.run_sync(pipeline.shared.cache.remove_unneeded)
    return specs


async def settle(
    bots: Sequence[BotSettings],
    settings: Settings,
    warn: Callable[[str], None],
    progress: Progress | None = None,
) -> list[BotSettings]:
    """Each bot with the choice among its candidates made, or with a `problem`."""
    async with Supervisors() as supervisors:
        return await for_each(bots, Pipeline(bots, settings, supervisors, warn).settled, progress)


def _tell_notes(bots: Sequence[BotSettings], warn: Callable[[str], None]) -> None:
    noted = [bot for bot in bots if bot.found.notes and not bot.found.problem]
    if len(noted) > MOST_NOTED:
        warn(
            f"We guessed or corrected something in {len(noted):,} entries."
            " To see what, run the same command with --dry-run."
        )
        return
    for bot in noted:
        warn(printable(f"{bot.key}: {'; '.join(bot.found.notes)}."))


async def for_each(
    bots: Sequence[BotSettings],
    step: Callable[[BotSettings], Awaitable[T]],
    progress: Progress | None,
) -> list[T]:
    results: dict[int, T] = {}
    failures: list[BlottleshipsError] = []
    troubles: dict[int, ManagerTrouble] = {}
    busy: dict[int, str] = {}
    waiting = enumerate(bots)

    async def work() -> None:
        for number, bot in waiting:
            busy[number] = bot.key
            try:
                results[number] = await step(bot)
            except ManagerTrouble as trouble:
                troubles[number] = trouble
            except BlottleshipsError as error:
                failures.append(error)
            except OSError as error:
                troubles[number] = trouble_from(error)
            del busy[number]
            if failures or len(results) + len(troubles) == len(bots):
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
    if troubles:
        forget_pythons()
        raise HeldUp({bots[number].key: str(troubles[number]) for number in sorted(troubles)})
    return [results[number] for number in sorted(results)]
