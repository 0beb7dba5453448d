"""Opening a link to any kind of bot, and owning the processes that this takes."""

import errno
from collections.abc import Awaitable, Callable
from typing import Self

import trio

from blottleships.players.link import Ending, Link
from blottleships.players.process import Keeper, ProcessLink
from blottleships.players.streams import dial
from blottleships.records import BotSpec

_BLOCK_MS = 10
_REDIAL_PAUSE = 0.1
_EXIT_PATIENCE = 15.0
_OUR_ERRORS = (errno.EMFILE, errno.ENFILE, errno.ENOMEM, errno.ENOBUFS)


class Unreachable(Exception):
    """The bot could not be started or reached."""


class Launcher:
    """An async context manager. Nothing that it started is alive after it."""

    def __init__(self, *, alone: bool = False, echo_stderr: bool = False) -> None:
        """`alone` promises one match at a time in this Trio loop, which may then block briefly."""
        self.next_caller: Callable[[str], Awaitable[Link]] | None = None
        """Waits for the bot with that key to dial in."""
        self._block_ms = _BLOCK_MS if alone else 0
        self._echo_stderr = echo_stderr
        self._keepers: list[Keeper] = []
        self._idle: list[Keeper] = []

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        for keeper in self._keepers:
            keeper.dismiss()
        with trio.move_on_after(_EXIT_PATIENCE, shield=True):
            while any(keeper.process.poll() is None for keeper in self._keepers):  # noqa: ASYNC110
                await trio.sleep(0.002)

    async def open(self, spec: BotSpec, seed: int, patience: float) -> Link:
        """Start the bot, or wait up to `patience` seconds to be connected to it."""
        if spec.problem is not None:
            raise Unreachable(spec.problem)
        if spec.connect is not None:
            return await _redial(spec.connect, patience)
        if spec.dials_in:
            if self.next_caller:
                with trio.move_on_after(patience):
                    return await self.next_caller(spec.key)
            raise Unreachable("has not dialled in")
        link = ProcessLink(self._take_keeper(), self._idle.append, self._block_ms)
        await link.start(spec, seed, f"{spec.key} ! " if self._echo_stderr else None)
        return link

    async def run_to_end(self, spec: BotSpec, time_limit: float) -> Ending:
        """Run a command with no input, as for a build. Keeps the last megabyte of its output."""
        keeper = self._take_keeper()
        try:
            await keeper.start(spec, None, [])
            ending = await keeper.stop(time_limit)
        except BaseException:
            keeper.dismiss()
            raise
        self._idle.append(keeper)
        return ending

    def _take_keeper(self) -> Keeper:
        while self._idle:
            if (keeper := self._idle.pop()).process.poll() is None:
                return keeper
            keeper.dismiss()
        self._keepers.append(Keeper())
        return self._keepers[-1]


async def _redial(address: str, patience: float) -> Link:
    """Keep trying: a bot that has just been dropped for a fault may be starting up again."""
    why = "no answer"
    with trio.move_on_after(patience):
        while True:
            try:
                return await dial(address)
            except OSError as error:
                if error.errno in _OUR_ERRORS:
                    raise
                why = (error.strerror or str(error)).rpartition(": ")[2]
            await trio.sleep(_REDIAL_PAUSE)
    raise Unreachable(f"could not connect to {address}: {why}")
