"""Bots in processes: the manager's end of a keeper, and of a bot's pipes."""

import marshal
import os
import select
import socket
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import trio

from blottleships.players.clock import gauge_for
from blottleships.players.keeper import HEADER, frame
from blottleships.players.link import READ_SIZE, Ending, Link, ManagerTrouble
from blottleships.records import BotSpec

_KEEPER_PATIENCE = 60.0
_START_KEEPER = (
    "import sys; sys.path.append(sys.argv[1]); "
    "from blottleships.players.keeper import serve; serve()"
)
_IMPORT_ROOT = str(Path(__file__).parents[2])


class Keeper:
    """A keeper process. See `players.keeper` for what it does."""

    def __init__(self) -> None:
        self._control, theirs = socket.socketpair()
        with theirs:
            self.process = subprocess.Popen(
                [sys.executable, "-I", "-S", "-c", _START_KEEPER, _IMPORT_ROOT],
                stdin=theirs.fileno(),
                stdout=subprocess.DEVNULL,
                start_new_session=True,
            )
        self._stream = trio.SocketStream(trio.socket.from_stdlib_socket(self._control))

    async def start(
        self, spec: BotSpec, seed: int | None, pipes: list[int], echo: str | None = None
    ) -> None:
        env = dict(spec.env) if spec.sandboxed else os.environ | spec.env
        if seed is not None:
            env["BLOTTLESHIPS_SEED"] = str(seed)
        job = frame((list(spec.command), spec.directory, env, spec.memory, echo))
        # If the keeper has died, `stop` finds that out.
        with suppress(ConnectionError, trio.BrokenResourceError):
            sent = socket.send_fds(self._control, [job], pipes)
            if sent < len(job):
                await self._stream.send_all(job[sent:])

    async def stop(self, grace: float) -> Ending:
        """Give the bot `grace` seconds to end by itself, then kill whatever is left."""
        with trio.move_on_after(grace + _KEEPER_PATIENCE), suppress(trio.BrokenResourceError):
            await self._stream.send_all(frame(grace))
            answer = b""
            async for data in self._stream:
                answer += data
                if len(answer) == HEADER + int.from_bytes(answer[:HEADER]):
                    status, output, cause = marshal.loads(answer[HEADER:])
                    if cause == "shortage":
                        raise ManagerTrouble(f"could not start a process: {output.decode()}")
                    return Ending(status, output.decode(errors="replace"), cause)
        raise ManagerTrouble("the process that watches over a bot was lost")

    def dismiss(self) -> None:
        """The keeper kills its bot, if it has one, and exits."""
        self._stream.socket.close()


class ProcessLink(Link):
    def __init__(self, keeper: Keeper, release: Callable[[Keeper], None], block_ms: int) -> None:
        self._keeper: Keeper | None = keeper
        self._release = release
        self._block_ms = block_ms
        self._unsent = b""
        self._deaf = False
        self._input = self._output = -1
        self._poll = select.poll()
        self.gauge = gauge_for(keeper.process.pid)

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
            await self._keeper.start(spec, seed, theirs, echo)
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

    async def close(self, last_words: bytes, grace: float) -> Ending:
        assert self._keeper
        try:
            with suppress(BlockingIOError, BrokenPipeError):
                os.write(self._input, last_words)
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
            self._keeper.dismiss()
        for descriptor in {self._input, self._output} - {-1}:
            os.close(descriptor)
        self._keeper, self._input, self._output = None, -1, -1
