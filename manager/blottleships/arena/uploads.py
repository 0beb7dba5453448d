"""An upload's files: checking the limits, storing, unpacking, building and removing them."""

import io
import math
import os
import zipfile
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from pathlib import PurePosixPath

import trio
from msgspec.structs import replace

from blottleships.arena import limits
from blottleships.arena.messages import Refusal
from blottleships.config.settings import BotSettings, Found, Settings, uploads_folder
from blottleships.entries.archives.unpack import unpack
from blottleships.entries.discover.entry import enter
from blottleships.entries.errors import Unplayable
from blottleships.entries.prepare.pipeline import prepare
from blottleships.entries.prepare.snapshots import keep_only
from blottleships.model.records import BotSpec
from blottleships.store.arena.versions import Version, add_version, upload_of, versions_of
from blottleships.store.models import Run
from blottleships.store.runs import needed_versions
from blottleships.store.sqlite.database import Database
from blottleships.text import counted, printable
from blottleships.tournament.deletion import remove_uploads

_LONGEST_NAME = 200
_HOUR = timedelta(hours=1)


def too_large() -> Refusal:
    return Refusal(
        413,
        f"The upload is too large. The limit is {limits.UPLOAD_BYTES >> 20} MB and "
        f"{limits.UPLOAD_FILES:,} files. Remove folders such as .venv and node_modules.",
    )


def as_one_file(files: Sequence[tuple[str, bytes]]) -> tuple[str, bytes]:
    """A name and content. Several files become a zip. Unpacking it checks their names."""
    if not files:
        raise Refusal(400, "The upload has no files. Choose a file, an archive or a folder.")
    if any("\0" in name or len(name) > 5 * _LONGEST_NAME for name, _ in files):
        raise Refusal(400, "A file's name is too long or not valid. Rename the file.")
    if len(files) == 1:
        [(path, content)] = files
        name = PurePosixPath(path.replace("\\", "/")).name
        if name in ("", "..") or printable(name) != name or len(name.encode()) > _LONGEST_NAME:
            raise Refusal(400, "The file's name is too long or not valid. Give it a simple name.")
        return name, content
    if len(dict(files)) < len(files):
        raise Refusal(400, "Two of the files have the same name. Rename or remove one of them.")
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for path, content in files:
            archive.writestr(path, content)
    return f"{len(files)} files.zip", packed.getvalue()


def check_rate(versions: Sequence[Version]) -> None:
    """`versions` are one entrant's, oldest first."""
    if sum(version.state == "waiting" for version in versions) >= limits.WAITING_UPLOADS:
        waiting = f"{limits.WAITING_UPLOADS} of your uploads are waiting to be checked."
        raise Refusal(429, f"{waiting} Try again when one of them is done.")
    if len(versions) >= limits.UPLOADS_AN_HOUR:
        wait = versions[-limits.UPLOADS_AN_HOUR].uploaded + _HOUR - datetime.now(UTC)
        if wait > timedelta():
            minutes = counted(math.ceil(wait.total_seconds() / 60), "minute")
            raise Refusal(
                429,
                f"You can upload {limits.UPLOADS_AN_HOUR} times an hour. Try again in {minutes}. "
                "You can test your bot on your own computer with `blottleships check`.",
            )


def store_upload(database: Database, run: Run, bot: str, name: str, content: bytes) -> Version:
    """Only one thread may call this at a time."""
    if len(content) > limits.UPLOAD_BYTES:
        raise too_large()
    versions = versions_of(database, run, bot)
    check_rate(versions)
    excess = len(content) + sum(version.size or 0 for version in versions) - limits.KEPT_BYTES
    spare = [each for each in versions if each.state != "waiting" and not each.standing]
    dropped = []
    for version in sorted(spare, key=lambda each: each.state != "refused"):
        if excess > 0 and version.size:
            dropped.append(version.id)
            excess -= version.size
    return add_version(database, run, bot, name, content, dropped)


@dataclass
class Preparer:
    database: Database
    run: Run
    settings: Settings
    warn: Callable[[str], None]
    _folders: trio.Lock = field(default_factory=trio.Lock)

    async def recognise(self, version: Version) -> BotSettings:
        """Runs none of the upload's code. If it cannot play, `found.problem` says why."""
        async with self._folders:
            return await trio.to_thread.run_sync(self._recognise, version)

    async def prepare(self, bots: Sequence[BotSettings]) -> list[BotSpec]:
        # The notes are for the entrants. `prepare` would show them to the organizer as warnings.
        return await prepare([bot.with_found(notes=()) for bot in bots], self.settings, self.warn)

    async def keep_only(self, needed: Callable[[], Iterable[Version]]) -> None:
        """`needed` is called when no upload is being unpacked."""

        def remove(versions: list[Version]) -> None:
            folders = frozenset(map(self._folder, versions))
            remove_uploads(self.database.path, self.run.id, folders)
            hashes = {version.content_hash for version in versions if version.content_hash}
            keep_only(self.settings, hashes | needed_versions(self.database))

        async with self._folders:
            await trio.to_thread.run_sync(remove, list(needed()))

    def _folder(self, version: Version) -> str:
        # After a backup is restored, an id may be given to another upload.
        name = f"{self.run.id}-{version.id}-{version.digest[:12]}"
        return os.path.join(uploads_folder(self.database.path), name)

    def _recognise(self, version: Version) -> BotSettings:
        folder = self._folder(version)
        try:
            if not os.path.isdir(folder):
                self._unpack(version, folder)
        except Unplayable as problem:
            return BotSettings(key=version.bot, found=Found(problem=str(problem)))
        bot = enter(version.bot, folder, self.settings)
        if bot.lifetime == "match":
            return bot
        note = "`lifetime` is ignored, because an arena restarts every bot for each match"
        return replace(bot, lifetime="match").with_found(notes=(*bot.found.notes, note))

    def _unpack(self, version: Version, folder: str) -> None:
        content = upload_of(self.database, version)
        if content is None:
            raise Unplayable("The files of this version were deleted. Upload them again.")
        os.makedirs(os.path.dirname(folder), mode=0o700, exist_ok=True)
        # The folder gets its real name only when it is complete. `keep_only` deletes any other.
        scratch = f"{folder}.{os.urandom(4).hex()}"
        os.mkdir(scratch)
        with open(f"{scratch}/upload", "wb") as file:
            file.write(content)
        unpack(file.name, f"{scratch}/files", version.file_name, limits.UNPACKED_BYTES)
        os.rename(f"{scratch}/files", folder)
