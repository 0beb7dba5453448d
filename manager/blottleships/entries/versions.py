"""Earlier versions of bots: playing one again, and removing those that nothing needs."""

import os
from collections.abc import Collection
from contextlib import suppress

from msgspec.structs import replace

from blottleships.config.settings import BotSettings, Settings
from blottleships.entries.cache import Cache
from blottleships.entries.contents import relocated
from blottleships.entries.errors import Unplayable
from blottleships.entries.organizer import cache_folder
from blottleships.entries.prepare.ownership import Ownership
from blottleships.entries.prepare.snapshots import take_snapshot, top_of
from blottleships.errors import SettingsError
from blottleships.sandbox.paths import within


def keep_only(settings: Settings, needed: Collection[str]) -> None:
    """Say which content hashes the database needs, and remove what is kept for any other.

    What another process is using stays, and so does each bot's latest version.
    """
    cache = Cache(cache_folder(settings))
    if os.path.isdir(cache.folder):
        cache.record_needs(os.path.basename(settings.database), needed)
        cache.remove_unneeded()


def kept_version(bot: BotSettings, content_hash: str | None, settings: Settings) -> BotSettings:
    """The bot as it was when it had that hash, whatever has since happened to its files."""
    if content_hash is None or bot.problem or not (bot.command or bot.classic):
        return bot
    cache = Cache(cache_folder(settings))
    if not (bot.submitted and cache.use("snapshots", content_hash, bot.key, content_hash)):
        # One of the organizer's may need what lies around it, so it stays there if it can.
        if _present_hash(bot, settings, cache) == content_hash and not bot.submitted:
            return bot
        if not cache.use("snapshots", content_hash, bot.key, content_hash):
            raise SettingsError(
                f"The files of bot {bot.key} have changed since it played, and that version is no"
                f" longer in {cache.folder}. Put its files back, or play the earlier stage again."
            )
    return _moved_to(bot, cache.path("snapshots", content_hash))


def _present_hash(bot: BotSettings, settings: Settings, cache: Cache) -> str | None:
    ownership = Ownership([bot], settings)
    with suppress(Unplayable):
        if snapshot := take_snapshot(cache, bot.key, ownership.files(bot), ownership):
            return snapshot.content_hash
    return None


def _moved_to(bot: BotSettings, snapshot: str) -> BotSettings:
    top, start = top_of(snapshot), bot.directory or "/"
    is_folder = bot.submitted and within(start, bot.submitted)
    folder = bot.submitted if bot.submitted and is_folder else start
    outside = os.path.join(snapshot, "outside")
    numbers = sorted(os.listdir(outside)) if os.path.isdir(outside) else []

    def moved(word: str) -> str:
        path = os.path.normpath(os.path.join(start, word))
        if within(path, folder):
            copy = relocated(path, folder, top)
            if os.path.isfile(copy) or (os.path.isdir(copy) and os.listdir(copy)):
                return copy if os.path.isabs(word) else word
            return path if "/" in word and os.path.exists(path) and not bot.submitted else word
        copies = (os.path.join(outside, number, os.path.basename(path)) for number in numbers)
        return next(filter(os.path.lexists, copies), word)

    return replace(
        bot,
        command=tuple(map(moved, bot.command)),
        build=tuple(map(moved, bot.build)),
        classic=bot.classic and moved(bot.classic),
        directory=relocated(start, folder, top),
        submitted=bot.submitted and top,
    )
