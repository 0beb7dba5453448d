"""Packing a bot's files and settings on the coordinator, and unpacking them on a worker."""

import os
import re
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache, partial
from typing import BinaryIO, NamedTuple

import msgspec
import trio
from msgspec.structs import replace

from blottleships.config.settings import BotSettings, Settings
from blottleships.entries import seals
from blottleships.entries.contents import Item, digest, list_contents
from blottleships.entries.errors import Unplayable
from blottleships.entries.prepare.ownership import Ownership
from blottleships.entries.prepare.pipeline import settle
from blottleships.entries.prepare.snapshots import kept_version
from blottleships.errors import SettingsError
from blottleships.model.records import BotSpec
from blottleships.sandbox.paths import SYSTEM, nearest, within
from blottleships.text import printable
from blottleships.tournament.cluster.messages import MANAGERS_PYTHON, PackedBot

MOST_BYTES = 256 << 20


class PackedFile(NamedTuple):
    name: bytes
    kind: str
    changed: float
    content: bytes


class Packer:
    """Packs bots into `spool`, so that every machine gets the same files."""

    def __init__(self, settings: Settings, spool: BinaryIO, warn: Callable[[str], None]) -> None:
        self.bots: dict[str, PackedBot] = {}
        self._settings = settings
        self._home = os.path.realpath(os.path.dirname(settings.path))
        self._spool = spool
        self._warn = warn
        self._places: dict[str, tuple[int, int]] = {}
        self._packing = trio.Lock()

    async def add(self, bots: Sequence[BotSettings], specs: Sequence[BotSpec]) -> None:
        """Each replaces any bot with the same key. A bot that cannot be sent is left out."""
        to_send = []
        for bot, spec in zip(bots, specs, strict=True):
            self.bots.pop(bot.key, None)
            if not (spec.persistent or spec.problem):
                with self._warning_if_unsendable(bot):
                    to_send.append((await self._as_prepared(bot, spec), spec))
        ownership = Ownership([*bots, *(bot for bot, _ in to_send)], self._settings)
        secrets_in = cache(lambda read: ownership.secrets_in([*SYSTEM, *read]))
        async with self._packing:
            for bot, spec in to_send:
                with self._warning_if_unsendable(bot):
                    pack = partial(self._pack, bot, spec, ownership, secrets_in)
                    self.bots[bot.key] = await trio.to_thread.run_sync(pack)

    def archive(self, files: str) -> bytes:
        offset, size = self._places[files]
        return os.pread(self._spool.fileno(), size, offset)

    @contextmanager
    def _warning_if_unsendable(self, bot: BotSettings) -> Iterator[None]:
        try:
            yield
        except (Unplayable, SettingsError) as why:
            reason = printable(str(why).rstrip("."), 300)
            self._warn(
                f"'{bot.key}' is not sent to the cluster, and plays on this machine: {reason}."
            )

    async def _as_prepared(self, bot: BotSettings, spec: BotSpec) -> BotSettings:
        """The version that was hashed here, with its file chosen and its notes already shown."""
        bot = await trio.to_thread.run_sync(kept_version, bot, spec.content_hash, self._settings)
        if bot.found.candidates:
            (bot,) = await settle([bot], self._settings, lambda _: None)
        return bot.with_found(notes=())

    def _pack(
        self,
        bot: BotSettings,
        spec: BotSpec,
        ownership: Ownership,
        secrets_in: Callable[[tuple[str, ...]], tuple[str, ...]],
    ) -> PackedBot:
        if bot.sample:
            return PackedBot(bot=bot)
        files = ownership.files(bot)
        read = [path for path in map(os.path.realpath, bot.read) if os.path.exists(path)]
        read = [path for path in read if not ownership.is_secret(path)]
        staying = tuple(path for path in read if not within(path, self._home))
        roots = [*files.roots, *(path for path in read if path not in staying)]
        top = os.path.commonpath([files.folder, *roots])
        items = list_contents(roots, files.children)
        # Its folder must exist there even if no file in it is sent.
        items.append(Item(files.start, "folder"))
        layout = _Layout(files.start, set(roots), top)
        portable = replace(
            bot,
            command=tuple(map(layout.argument, bot.command)),
            build=tuple(map(layout.argument, bot.build)),
            env={name: layout.argument(value) for name, value in bot.env.items()},
            classic=bot.classic and layout.name(os.path.realpath(bot.classic)),
            python=_python(bot, spec),
            directory=layout.name(files.start),
            read=tuple(path if path in staying else layout.name(path) for path in read),
        ).with_found(submitted=bot.found.submitted and layout.name(roots[0]))
        return PackedBot(bot=portable, files=self._keep(items, layout), hidden=secrets_in(staying))

    def _keep(self, items: list[Item], layout: "_Layout") -> str:
        if sum(os.lstat(item.path).st_size for item in items) > MOST_BYTES:
            raise Unplayable(f"its files are larger than the limit of {MOST_BYTES >> 20} MB")
        files = digest(items, layout.top)
        if files not in self._places:
            archive = msgspec.msgpack.encode([layout.packed(item) for item in items])
            self._places[files] = (self._spool.tell(), len(archive))
            self._spool.write(archive)
            self._spool.flush()
        return files


class _Layout(NamedTuple):
    """The packed files keep their places relative to each other, under `top`."""

    start: str
    roots: set[str]
    top: str

    def name(self, path: str) -> str:
        return os.path.relpath(path, self.top)

    def argument(self, word: str) -> str:
        """Make each absolute path to a packed file relative to the folder where the bot starts."""
        if word == sys.executable:
            return MANAGERS_PYTHON
        return re.sub(r"(?<![^=:])/[^=:]*", lambda found: self._from(self.start, found[0]), word)

    def packed(self, item: Item) -> PackedFile:
        content = b""
        if item.kind == "link":
            content = os.fsencode(self._from(os.path.dirname(item.path), os.readlink(item.path)))
        elif item.kind != "folder":
            with open(item.path, "rb") as file:
                content = file.read()
        changed = os.lstat(item.path).st_mtime
        return PackedFile(os.fsencode(self.name(item.path)), item.kind, changed, content)

    def _from(self, folder: str, path: str) -> str:
        if os.path.isabs(path) and nearest(real := os.path.realpath(path), self.roots):
            return os.path.join(".", os.path.relpath(real, folder))
        return path


def _python(bot: BotSettings, spec: BotSpec) -> str | None:
    """A classic bot must not get Python 2 here and Python 3 there."""
    if not bot.classic or bot.python not in (None, sys.executable):
        return bot.python
    interpreter, _adapter, _file = spec.command[-3:]
    return MANAGERS_PYTHON if interpreter == sys.executable else "python2"


def cache_folder() -> str:
    caches = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return os.path.realpath(os.path.join(caches, "blottleships"))


def folder_for(files: str) -> str:
    return os.path.join(cache_folder(), "entries", files)


def is_unpacked(files: str, verify: bool = True) -> bool:
    folder = folder_for(files)
    return seals.is_unbroken(folder, seals.stamp_of(folder)) if verify else os.path.isdir(folder)


def unpack(files: str, archive: bytes) -> None:
    """The folder appears whole or not at all, however many workers unpack it at once."""
    folder = folder_for(files)
    os.makedirs(cache_folder(), mode=0o700, exist_ok=True)
    os.makedirs(os.path.dirname(folder), exist_ok=True)
    with tempfile.TemporaryDirectory(dir=os.path.dirname(folder)) as scratch:
        draft = os.path.join(scratch, "entry")
        for file in msgspec.msgpack.decode(archive, type=list[PackedFile]):
            _write(os.path.normpath(os.path.join(draft, os.fsdecode(file.name))), file)
        if not is_unpacked(files):
            with suppress(FileNotFoundError):
                os.rename(folder, f"{draft}.damaged")
        try:
            os.rename(draft, folder)
        except OSError:
            if not os.path.isdir(folder):
                raise
        else:
            seals.seal(folder)


def _write(path: str, file: PackedFile) -> None:
    os.makedirs(path if file.kind == "folder" else os.path.dirname(path), exist_ok=True)
    if file.kind == "link":
        os.symlink(file.content, path)
    elif file.kind != "folder":
        with open(path, "wb") as output:
            output.write(file.content)
        os.chmod(path, 0o755 if file.kind == "program" else 0o644)
        os.utime(path, (file.changed, file.changed))


def bot_here(packed: PackedBot) -> BotSettings:
    """The packed bot, with this machine's paths."""
    bot = packed.bot
    if packed.files is None:
        return bot
    top = folder_for(packed.files)

    def path(name: str) -> str:
        return os.path.normpath(os.path.join(top, name))

    def word(text: str) -> str:
        return sys.executable if text == MANAGERS_PYTHON else text

    return replace(
        bot,
        command=tuple(map(word, bot.command)),
        build=tuple(map(word, bot.build)),
        env={name: word(value) for name, value in bot.env.items()},
        classic=bot.classic and path(bot.classic),
        python=bot.python and word(bot.python),
        directory=bot.directory and path(bot.directory),
        read=tuple(map(path, bot.read)),
    ).with_found(submitted=bot.found.submitted and path(bot.found.submitted))
