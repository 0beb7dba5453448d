"""What every protocol's host is given: clients, tasks, timers, a ladder and output."""

import itertools
import socket
from collections.abc import Awaitable, Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from random import Random
from typing import NoReturn, TypeAlias

import trio
from msgspec.structs import replace

from blottlebots.keepalive import CUT_TIME
from blottleships.hosts.connection import Connection, Handler, Limits
from blottleships.hosts.ladder import HostedGame
from blottleships.system.ports import open_port, surviving_bugs
from blottleships.text import joined_address, printable

Host: TypeAlias = Callable[["HostContext"], Awaitable[None]]
"""A whole protocol. Most end in `await context.listen(handler)`; the command ends if it returns."""

_LONGEST_LINE = 500
# Small, so that our own queue fills when a client does not read.
_KERNEL_BUFFER = 32 << 10


@dataclass(kw_only=True)
class HostContext:
    nursery: trio.Nursery
    ladder: Callable[[HostedGame], None]
    out: Callable[[str], None]
    err: Callable[[str], None]
    bind: str = "127.0.0.1"
    port: int = 0
    """Once listening, the real port."""
    house: bool = False
    tracing: bool = False
    limits: Limits = field(default_factory=Limits)
    random: Random = field(default_factory=Random)
    listening: trio.Event = field(default_factory=trio.Event, init=False)
    on_stop: list[Callable[[], None]] = field(default_factory=list, init=False)
    """Called when the host is told to stop, a moment before its tasks are cancelled."""
    stopped: bool = field(default=False, init=False)
    _connections: dict[int, Connection] = field(default_factory=dict, init=False)
    _numbers: Iterator[int] = field(default_factory=lambda: itertools.count(1), init=False)

    def record(self, game: HostedGame) -> None:
        """Put a finished game on the ladder. Nobody loses because the host was stopped."""
        self.ladder(replace(game, winners=(), reason="interrupted") if self.stopped else game)

    def stop(self) -> None:
        self.stopped = True
        for callback in self.on_stop:
            with surviving_bugs(self.say):
                callback()

    def say(self, text: str) -> None:
        """One line for whoever runs the host. It may quote a client."""
        self.err(printable(text, _LONGEST_LINE))

    def trace(self, text: str) -> None:
        if self.tracing:
            self.say(text)

    def start(self, task: Callable[[], Awaitable[object]]) -> None:
        """Run a task, such as a game's clock, whose failure must not stop the host."""

        async def guarded() -> None:
            with surviving_bugs(self.say):
                await task()

        self.nursery.start_soon(guarded)

    async def listen(self, handler: Handler) -> NoReturn:
        """Open the port, print its address, and give each client to `handler`."""
        opened = trio.socket.from_stdlib_socket(open_port(self.bind, self.port))
        async with trio.SocketListener(opened) as listener:
            host, self.port = opened.getsockname()[:2]
            self.out(f"Listening on {joined_address(host, self.port)}")
            self.listening.set()
            while True:
                try:
                    stream = await listener.accept()
                except OSError as error:
                    self.trace(f"Cannot accept a connection: {error.strerror}")
                    self._make_room()
                    await trio.sleep(0.05)
                else:
                    self.nursery.start_soon(self.serve_connection, stream, handler)

    async def serve_connection(self, stream: trio.abc.Stream, handler: Handler) -> None:
        """Run `handler` on one connection, incoming or outgoing, and then close it."""
        if len(self._connections) >= self.limits.connections and not self._make_room():
            self.trace("Refused a connection: the host is full")
            await trio.aclose_forcefully(stream)
            return
        number, peer = next(self._numbers), _prepare(stream)
        self.trace(f"#{number} connected{peer}")
        trace = (lambda text: self.say(f"#{number} {text}")) if self.tracing else None
        self._connections[number] = connection = Connection(stream, self.limits, trace)
        try:
            with surviving_bugs(self.say):
                await connection.run(handler)
        finally:
            self._connections.pop(number, None)
        if connection.cut:
            self.say(f"The network was down for {CUT_TIME} s, so a connection was lost{peer}")

    def _make_room(self) -> bool:
        """Drop the oldest connection that is not in a game, if there is one."""
        for number, connection in self._connections.items():
            if connection.closed or not connection.in_game:
                self._connections.pop(number).drop("the host is full")
                return True
        return False


def _prepare(stream: trio.abc.Stream) -> str:
    """Returns who is at the other end, for the trace."""
    if isinstance(stream, trio.SocketStream):
        with suppress(OSError):
            stream.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _KERNEL_BUFFER)
            return f": {joined_address(*stream.socket.getpeername()[:2])}"
    return ""


class Timer:
    """A deadline for a game, which has no task of its own."""

    def __init__(self, context: HostContext) -> None:
        self._context = context
        self._scope = trio.CancelScope()

    def set(self, seconds: float, callback: Callable[[], None]) -> None:
        """Replaces the previous deadline."""
        self.clear()
        scope = self._scope = trio.CancelScope()
        due = trio.current_time() + seconds

        async def wait() -> None:
            with scope:
                await trio.sleep_until(due)
            # It may have been cleared between waking and running.
            if not scope.cancel_called:
                callback()

        self._context.start(wait)

    def clear(self) -> None:
        self._scope.cancel()
