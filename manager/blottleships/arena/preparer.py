"""Building and checking one version, and noticing when its files on disk are damaged.

No verdict and no match is believed until `require_whole` has shown that the files did not change.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import trio
from msgspec.structs import replace

from blottleships.arena import limits
from blottleships.arena.checks import Checkers
from blottleships.arena.turns import Turns
from blottleships.config.settings import BotSettings, Settings
from blottleships.entries import seals
from blottleships.entries.cache import Hold, holding
from blottleships.entries.errors import FilesLost
from blottleships.entries.prepare.pipeline import prepare
from blottleships.model.match_settings import MatchSettings
from blottleships.model.records import BotSpec
from blottleships.model.verdicts import Step
from blottleships.store.arena.versions import Version
from blottleships.store.sqlite.database import Database
from blottleships.tournament.uploaded_bots import uploaded_bot


class Built(NamedTuple):
    bot: BotSettings
    spec: BotSpec
    hold: Hold
    """Its files are not tidied away while this exists."""

    async def require_whole(self, stamp_of: Callable[[str], str] = seals.stamp_of) -> None:
        """Raises `FilesLost` if its files have been deleted or changed since it was built."""
        if await trio.to_thread.run_sync(self.hold.changed, stamp_of):
            raise FilesLost


class Preparer:
    def __init__(
        self,
        database: Database,
        settings: Settings,
        checkers: Checkers,
        warn: Callable[[str], None],
    ) -> None:
        self._database = database
        self._settings = settings
        self._checkers = checkers
        self._warn = cache(warn)
        self._unpacking = Turns(checkers.count)
        self._building = Turns(checkers.count)
        # Apart from other builds, so that a silent package index delays only those that need it.
        self._installing = Turns(checkers.count)
        self._checking = Turns(checkers.count)

    async def build(self, source: Version | BotSettings) -> Built:
        """An upload is made from the database. Trouble of ours is raised."""
        with holding() as hold:
            bot = await self._unpack(source) if isinstance(source, Version) else source
            turns = self._installing if bot.found.requirements else self._building
            async with turns.turn(bot.key):
                # `prepare` would show the entrant's notes to the organizer, as warnings.
                [spec] = await prepare([bot.with_found(notes=())], self._settings, self._warn)
        # `require_whole` watches its files, and knows when a bot has changed them itself.
        return Built(bot, spec if spec.sandboxed else replace(spec, cached=()), hold)

    async def check(
        self, built: Built, match_settings: MatchSettings, add: Callable[[Step], None]
    ) -> None:
        async with self._checking.turn(built.bot.key):
            await built.require_whole()
            await self._checkers.check(built.spec, match_settings, add)

    async def _unpack(self, version: Version) -> BotSettings:
        async with self._unpacking.turn(version.bot):
            arguments = self._database, version, self._settings, limits.UNPACKED_BYTES
            return await trio.to_thread.run_sync(uploaded_bot, *arguments)
