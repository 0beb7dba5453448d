"""Building each entry once, in a copy, so that the entry itself is never changed."""

import fcntl
import hashlib
import os
import platform
import re
import subprocess
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from pathlib import Path

import trio

from blottleships.entries.contents import Item, copy_contents, digest
from blottleships.entries.launching import program_of
from blottleships.entries.problem import Unplayable
from blottleships.records import BotSpec
from blottleships.sandbox.keepers import Keepers
from blottleships.text import printable

_LOCK_POLL = 0.05
_LOG_NAME_LENGTH = 48


class Builds:
    """The builds kept in one folder: for each a copy, a lock, a mark and a log."""

    def __init__(self, cache_folder: str, time_limit: float, keepers: Keepers) -> None:
        self._folder = cache_folder
        self._time_limit = time_limit
        self._keepers = keepers
        self._failures: dict[str, str] = {}

    async def built(
        self,
        folder: str,
        items: list[Item],
        inputs: tuple[object, ...],
        builder: Callable[[str], BotSpec],
    ) -> str:
        """The folder of a finished build of `items`. `builder` says how to build in a copy.

        `inputs` is whatever else calls for a new build when it changes.
        """
        contents = await trio.to_thread.run_sync(digest, items, folder)
        inputs = (contents, *inputs, platform.machine())
        name = hashlib.sha256(ascii(inputs).encode()).hexdigest()[:24]
        copy = os.path.join(self._folder, "builds", name)
        # Only the mark says that a build is whole, so one that was cut short is begun again.
        if not _is_finished(copy):
            _make_folders(self._folder)
            async with _locked(f"{copy}.lock"):
                if copy in self._failures:
                    raise Unplayable(self._failures[copy])
                if not _is_finished(copy):
                    await trio.to_thread.run_sync(_begin, items, folder, copy)
                    await self._build(builder(copy), copy)
        return copy

    async def _build(self, spec: BotSpec, copy: str) -> None:
        ending = await self._keepers.run_to_end(program_of(spec), self._time_limit)
        name = re.sub(r"[^\w-]", "_", spec.key[:_LOG_NAME_LENGTH])
        log = Path(self._folder, "logs", f"{name}-{os.path.basename(copy)[:8]}.log")
        log.write_text(ending.output, encoding="utf-8", errors="replace")
        if ending.status == 0:
            Path(f"{copy}.done").touch()
            return
        await trio.to_thread.run_sync(_remove_tree, copy)
        how = {
            "exit": f"ended with status {ending.status}",
            "stopped": f"took longer than `build_time`, {self._time_limit:g} s",
            "memory": f"used more than {spec.memory >> 20:,} MB of memory",
            "processes": "started too many processes",
            "disk": "wrote more than 1 GB or 50,000 files",
            "unstartable": "could not start",
        }[ending.cause]
        said = f": {printable(line, 200)}" if (line := _telling_line(ending.output)) else ""
        self._failures[copy] = f"Its build {how}{said}. The log is {log}"
        raise Unplayable(self._failures[copy])


def _make_folders(cache_folder: str) -> None:
    for part in ("builds", "logs"):
        os.makedirs(os.path.join(cache_folder, part), exist_ok=True)
    Path(cache_folder, ".gitignore").write_text("*\n")


@asynccontextmanager
async def _locked(path: str) -> AsyncIterator[None]:
    """Keep out other tasks and processes. The system lets go of the lock if this one dies."""
    lock = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
    try:
        while True:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                break
            except BlockingIOError:
                await trio.sleep(_LOCK_POLL)
        yield
    finally:
        os.close(lock)


def _remove_tree(folder: str) -> None:
    """A build may have locked its folders, or nested them deeper than `shutil.rmtree` can go."""
    for command in (["chmod", "-R", "u+rwx"], ["rm", "-rf"]):
        if os.path.lexists(folder):
            subprocess.run([*command, folder], stderr=subprocess.DEVNULL)


def _is_finished(copy: str) -> bool:
    return os.path.exists(f"{copy}.done") and os.path.isdir(copy)


def _begin(items: list[Item], folder: str, copy: str) -> None:
    Path(f"{copy}.done").unlink(missing_ok=True)
    _remove_tree(copy)
    copy_contents(items, folder, copy)


def _telling_line(output: str) -> str:
    """The first line that speaks of an error, or else the last."""
    lines = [line.strip().rstrip(".") for line in output.splitlines() if line.strip()]
    return next((line for line in lines if "error" in line.lower()), lines[-1] if lines else "")
