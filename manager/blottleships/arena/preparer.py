"""Building and checking one version, and noticing when its files on disk are damaged.

No verdict and no match is believed until `require_whole` has shown that the files did not change.
"""

from collections import defaultdict
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import asynccontextmanager
from functools import cache
from typing import NamedTuple

import trio
from msgspec.structs import replace

from blottleships.arena import limits
from blottleships.arena.checks import CheckProcess
from blottleships.config.settings import BotSettings, Settings
from blottleships.entries import seals
from blottleships.entries.cache import FilesLost, Hold, holding
from blottleships.entries.prepare.pipeline import prepare
from blottleships.model.match_settings import MatchSettings
from blottleships.model.records import BotSpec
from blottleships.model.verdicts import Step
from blottleships.store.arena.versions import Version
from blottleships.store.sqlite.database import Database
from blottleships.tournament.uploaded_bots import uploaded_bot

_TURN_SECONDS = 5.0
_BUILDS_FOR_EACH_TURN = 4


class Built(NamedTuple):
    bot: BotSettings
    spec: BotSpec
    hold: Hold
    """Its files are not tidied away while this exists."""

    async def require_whole(self, stamp_of: Callable[[str], str] = seals.stamp_of) -> None:
        """Raises `FilesLost` if its files have been deleted or changed since it was built."""
        if await trio.to_thread.run_sync(self.hold.changed, stamp_of):
            raise FilesLost


class _Queue:
    """Entrants take turns. A slow build goes on, but passes its turn to the next."""

    def __init__(self, turns: int) -> None:
        self._entrants: dict[str, trio.Lock] = defaultdict(trio.Lock)
        self._places = trio.Semaphore(_BUILDS_FOR_EACH_TURN * turns)
        self._turns = trio.Semaphore(turns)

    @asynccontextmanager
    async def turn(self, bot: str) -> AsyncIterator[None]:
        async with self._entrants[bot], self._places, trio.open_nursery() as nursery:
            await self._turns.acquire()
            nursery.start_soon(self._pass_turn)
            yield
            nursery.cancel_scope.cancel()

    async def _pass_turn(self) -> None:
        try:
            await trio.sleep(_TURN_SECONDS)
        finally:
            self._turns.release()


class Preparer:
    def __init__(
        self,
        database: Database,
        settings: Settings,
        checkers: Sequence[CheckProcess],
        warn: Callable[[str], None],
    ) -> None:
        self._database = database
        self._settings = settings
        self._warn = cache(warn)
        # A package index that hangs must not hold up the bots that do not need it.
        self._unpacking, self._building, self._installing = (
            _Queue(len(checkers)) for _ in range(3)
        )
        self._checking: dict[str, trio.Lock] = defaultdict(trio.Lock)
        self._idle_checkers = list(checkers)
        self._checkers = trio.Semaphore(len(checkers))

    async def build(self, source: Version | BotSettings) -> Built:
        """An upload is made from the database. Trouble of ours is raised."""
        with holding() as hold:
            bot = await self._unpack(source) if isinstance(source, Version) else source
            queue = self._installing if bot.found.requirements else self._building
            async with queue.turn(bot.key):
                # `prepare` would show the entrant's notes to the organizer, as warnings.
                [spec] = await prepare([bot.with_found(notes=())], self._settings, self._warn)
        # `require_whole` watches its files, and knows when a bot has changed them itself.
        return Built(bot, spec if spec.sandboxed else replace(spec, cached=()), hold)

    async def check(
        self, built: Built, match_settings: MatchSettings, add: Callable[[Step], None]
    ) -> None:
        async with self._checking[built.bot.key], self._checkers:
            checker = self._idle_checkers.pop()
            try:
                await built.require_whole()
                await checker.check(built.spec, match_settings, add)
            finally:
                self._idle_checkers.append(checker)

    async def _unpack(self, version: Version) -> BotSettings:
        async with self._unpacking.turn(version.bot):
            arguments = self._database, version, self._settings, limits.UNPACKED_BYTES
            return await trio.to_thread.run_sync(uploaded_bot, *arguments)
