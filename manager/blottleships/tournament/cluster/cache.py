"""Unpacking bots on a worker: its machine's cache of entries, by content hash."""

import os
import sys
import tempfile
from typing import NamedTuple

import msgspec
from msgspec.structs import replace

from blottleships.config.settings import BotSettings
from blottleships.tournament.cluster.messages import MANAGERS_PYTHON, PackedBot


class PackedFile(NamedTuple):
    name: bytes
    kind: str
    changed: float
    content: bytes


def cache_folder() -> str:
    caches = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return os.path.realpath(os.path.join(caches, "blottleships"))


def folder_for(files: str) -> str:
    return os.path.join(cache_folder(), "entries", files)


def unpack(files: str, archive: bytes) -> None:
    """The folder appears whole or not at all, however many workers unpack it at once."""
    folder = folder_for(files)
    os.makedirs(cache_folder(), mode=0o700, exist_ok=True)
    os.makedirs(os.path.dirname(folder), exist_ok=True)
    with tempfile.TemporaryDirectory(dir=os.path.dirname(folder)) as scratch:
        draft = os.path.join(scratch, "entry")
        for file in msgspec.msgpack.decode(archive, type=list[PackedFile]):
            _write(os.path.normpath(os.path.join(draft, os.fsdecode(file.name))), file)
        try:
            os.rename(draft, folder)
        except OSError:
            if not os.path.isdir(folder):
                raise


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
