"""Making a field of bots ready to play, on every core."""

from collections.abc import Awaitable, Callable, Sequence
from typing import TypeAlias, TypeVar

import trio

from blottleships.config.settings import BotSettings, Settings
from blottleships.entries.preparer import Preparer
from blottleships.errors import BlottleshipsError
from blottleships.model.records import BotSpec
from blottleships.sandbox.supervisor_pool import Keepers
from blottleships.system.cores import core_count
from blottleships.text import printable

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
    async with Keepers() as keepers:
        preparer = Preparer(bots, settings, keepers, warn)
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
    async with Keepers() as keepers:
        return await _for_each(bots, Preparer(bots, settings, keepers, warn).settled, progress)


def _tell_notes(bots: Sequence[BotSettings], warn: Callable[[str], None]) -> None:
    noted = [bot for bot in bots if bot.notes and not bot.problem]
    if len(noted) > MOST_NOTED:
        warn(
            f"For {len(noted):,} entries, something was guessed or mended."
            " `blottleships run --dry-run` says what."
        )
        return
    for bot in noted:
        warn(printable(f"{bot.key}: {'; '.join(bot.notes)}."))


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
