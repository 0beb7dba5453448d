"""The manager's end of a keeper, and a pool of keepers."""

import marshal
import socket
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Literal, NamedTuple, Self

import trio

from blottleships.errors import ManagerTrouble
from blottleships.exits import wait_for_exits
from blottleships.frames import HEADER, frame, missing

_KEEPER_PATIENCE = 60.0
_EXIT_PATIENCE = 15.0
_START_KEEPER = (
    "import sys; sys.path.append(sys.argv[1]); "
    "from blottleships.sandbox.keeper import serve; serve()"
)
_IMPORT_ROOT = str(Path(__file__).parents[2])


class Program(NamedTuple):
    """What a keeper starts."""

    command: Sequence[str]
    directory: str
    env: dict[str, str]
    """Its whole environment."""
    memory: int


class Ending(NamedTuple):
    """How a process ended."""

    status: int | None
    """Its exit status, negative for a signal; None unless it ended by itself."""
    output: str
    """The tail of its stderr or, if it was unstartable, why."""
    cause: Literal["exit", "stopped", "memory", "processes", "unstartable"]


class Keeper:
    """A keeper process. See `sandbox.keeper` for what it does."""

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

    async def start(self, program: Program, pipes: list[int], echo: str | None = None) -> None:
        command, directory, env, memory = program
        job = frame(marshal.dumps((list(command), directory, env, memory, echo)))
        # If the keeper has died, `stop` finds that out.
        with suppress(ConnectionError, trio.BrokenResourceError):
            sent = socket.send_fds(self._control, [job], pipes)
            if sent < len(job):
                await self._stream.send_all(job[sent:])

    async def stop(self, grace: float) -> Ending:
        """Give the bot `grace` seconds to end by itself, then kill whatever is left."""
        with trio.move_on_after(grace + _KEEPER_PATIENCE), suppress(trio.BrokenResourceError):
            await self._stream.send_all(frame(marshal.dumps(grace)))
            answer = b""
            async for data in self._stream:
                answer += data
                if not missing(answer):
                    status, output, cause = marshal.loads(answer[HEADER:])
                    if cause == "shortage":
                        raise ManagerTrouble(f"could not start a process: {output.decode()}")
                    return Ending(status, output.decode(errors="replace"), cause)
        raise ManagerTrouble("the process that watches over a bot was lost")

    def close(self) -> None:
        """The keeper kills its bot, if it has one, and exits."""
        self._stream.socket.close()


class Keepers:
    """An async context manager. Nothing that its keepers started is alive after it."""

    def __init__(self) -> None:
        self._all: list[Keeper] = []
        self._idle: list[Keeper] = []

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.aclose()

    async def aclose(self) -> None:
        for keeper in self._all:
            keeper.close()
        await wait_for_exits([keeper.process for keeper in self._all], _EXIT_PATIENCE)

    def take(self) -> Keeper:
        while self._idle:
            if (keeper := self._idle.pop()).process.poll() is None:
                return keeper
            keeper.close()
        self._all.append(Keeper())
        return self._all[-1]

    def release(self, keeper: Keeper) -> None:
        self._idle.append(keeper)

    async def run_to_end(self, program: Program, time_limit: float) -> Ending:
        """Run it with no input, as for a build. Keeps the last megabyte of its output."""
        keeper = self.take()
        try:
            await keeper.start(program, [])
            ending = await keeper.stop(time_limit)
        except BaseException:
            keeper.close()
            raise
        self.release(keeper)
        return ending
