"""Bots in processes: the manager's end of a bot's pipes."""

import os
import select
from collections.abc import Callable
from contextlib import suppress

import trio

from blottleships.entries.launching import program_of
from blottleships.players.link import READ_SIZE, Link
from blottleships.records import BotSpec
from blottleships.sandbox.cpu_meter import meter_for
from blottleships.sandbox.keepers import Ending, Keeper


class ProcessLink(Link):
    def __init__(self, keeper: Keeper, release: Callable[[Keeper], None], block_ms: int) -> None:
        self._keeper: Keeper | None = keeper
        self._release = release
        self._block_ms = block_ms
        self._unsent = b""
        self._deaf = False
        self._input = self._output = -1
        self._poll = select.poll()
        self.meter = meter_for(keeper.process.pid)

    async def start(self, spec: BotSpec, seed: int, echo: str | None) -> None:
        assert self._keeper
        theirs = []
        try:
            their_input, self._input = os.pipe()
            theirs.append(their_input)
            self._output, their_output = os.pipe()
            theirs.append(their_output)
            os.set_blocking(self._input, False)
            os.set_blocking(self._output, False)
            self._poll.register(self._output, select.POLLIN)
            await self._keeper.start(program_of(spec, seed), theirs, echo)
        except BaseException:
            await self.abort()
            raise
        finally:
            for descriptor in theirs:
                os.close(descriptor)

    def swap(self, data: bytes) -> bytes:
        # Every message comes through here. A trip through Trio's scheduler would cost several
        # times what the bot takes to answer, so the first few milliseconds are waited out in place.
        try:
            written = os.write(self._input, data)
        except (BlockingIOError, BrokenPipeError):
            written = 0
        if written < len(data):
            self._unsent = data[written:]
        elif self._poll.poll(self._block_ms):
            return os.read(self._output, READ_SIZE)
        return b""

    async def flush(self) -> None:
        while self._unsent:
            await trio.lowlevel.wait_writable(self._input)
            try:
                self._unsent = self._unsent[os.write(self._input, self._unsent) :]
            except BrokenPipeError:
                self._unsent, self._deaf = b"", True
            except BlockingIOError:
                pass

    async def receive(self) -> bytes:
        while True:
            try:
                data = os.read(self._output, READ_SIZE)
            except BlockingIOError:
                if self._deaf:
                    return b""
                await trio.lowlevel.wait_readable(self._output)
            else:
                await trio.lowlevel.cancel_shielded_checkpoint()
                return data

    async def close(self, last_message: bytes, grace: float) -> Ending:
        assert self._keeper
        try:
            with suppress(BlockingIOError, BrokenPipeError):
                os.write(self._input, last_message)
            os.close(self._input)
            self._input = -1
            ending = await self._keeper.stop(grace)
            self._release(self._keeper)
            self._keeper = None
            return ending
        finally:
            await self.abort()

    async def abort(self) -> None:
        if self._keeper:
            self._keeper.close()
        for descriptor in {self._input, self._output} - {-1}:
            os.close(descriptor)
        self._keeper, self._input, self._output = None, -1, -1
