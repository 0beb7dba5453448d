"""From a stored upload to a bot that can play, and clearing away the files of those that do not."""

import os
from collections.abc import Callable, Iterable, Sequence

import trio
from msgspec.structs import replace

from blottleships.arena import limits
from blottleships.config.arena import remove_uploads, uploads_folder
from blottleships.config.settings import BotSettings, Found, Settings
from blottleships.entries.archives.unpack import unpack
from blottleships.entries.discover.entry import enter
from blottleships.entries.errors import Unplayable
from blottleships.entries.prepare.pipeline import prepare
from blottleships.entries.prepare.snapshots import keep_only
from blottleships.model.records import BotSpec
from blottleships.store.arena.versions import Version, upload_of
from blottleships.store.models import Run
from blottleships.store.runs import needed_versions
from blottleships.store.sqlite.database import Database


class Preparer:
    def __init__(
        self, database: Database, run: Run, settings: Settings, warn: Callable[[str], None]
    ) -> None:
        self._database = database
        self._run = run
        self._settings = settings
        self._warn = warn
        self._folders = trio.Lock()

    async def recognise(self, version: Version) -> BotSettings:
        """Runs none of its code. If it cannot play, its `problem` says why."""
        async with self._folders:
            return await trio.to_thread.run_sync(self._recognise, version)

    async def prepare(self, bots: Sequence[BotSettings]) -> list[BotSpec]:
        # The notes are for their authors, and would be given to the organizer as warnings.
        return await prepare([bot.with_found(notes=()) for bot in bots], self._settings, self._warn)

    async def keep_only(self, needed: Callable[[], Iterable[Version]]) -> None:
        """`needed` is asked once no upload is being unpacked."""

        def remove(versions: list[Version]) -> None:
            folders = frozenset(map(self._folder, versions))
            remove_uploads(self._database.path, self._run.id, folders)
            hashes = {version.content_hash for version in versions if version.content_hash}
            keep_only(self._settings, hashes | needed_versions(self._database))

        async with self._folders:
            await trio.to_thread.run_sync(remove, list(needed()))

    def _folder(self, version: Version) -> str:
        # After a backup is restored, an id may be given to another upload.
        name = f"{self._run.id}-{version.id}-{version.digest[:12]}"
        return os.path.join(uploads_folder(self._database.path), name)

    def _recognise(self, version: Version) -> BotSettings:
        folder = self._folder(version)
        try:
            if not os.path.isdir(folder):
                self._unpack(version, folder)
        except Unplayable as problem:
            return BotSettings(key=version.bot, found=Found(problem=str(problem)))
        bot = enter(version.bot, folder, self._settings)
        if bot.lifetime == "match":
            return bot
        note = "an arena starts every bot afresh for each match, so `lifetime` is ignored"
        return replace(bot, lifetime="match").with_found(notes=(*bot.found.notes, note))

    def _unpack(self, version: Version, folder: str) -> None:
        content = upload_of(self._database, version)
        if content is None:
            raise Unplayable("Its files are no longer kept. Upload it again.")
        os.makedirs(os.path.dirname(folder), mode=0o700, exist_ok=True)
        # Only a whole folder takes its real name. What a kill leaves is cleared like the rest.
        scratch = f"{folder}.{os.urandom(4).hex()}"
        os.mkdir(scratch)
        with open(f"{scratch}/upload", "wb") as file:
            file.write(content)
        unpack(file.name, f"{scratch}/files", version.file_name, limits.UNPACKED_BYTES)
        os.rename(f"{scratch}/files", folder)
