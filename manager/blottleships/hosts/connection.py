"""One client's connection, and its limits. Times are in seconds, and sizes in bytes."""

import hmac
from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import TypeAlias, TypeVar

import trio
from msgspec import Struct

from blottlebots.keepalive import is_cut, keep_alive


class Limits(Struct, frozen=True, kw_only=True):
    connections: int = 1000
    outgoing: int = 256 << 10
    """A client with more unread bytes than this is disconnected."""
    first_message: float = 30.0
    """How long a new connection may stay silent, unless its protocol sets another time."""
    idle: float = 1800.0
    """How long a client may stay silent after its first message."""
    closing_time: float = 5.0
    """How long a closing connection has to read its last messages."""
    message_rate: float = 200.0
    """Messages a second, after a burst of `message_burst`. A faster client is made to wait."""
    message_burst: int = 2000
    byte_rate: float = 64 << 10
    byte_burst: int = 256 << 10
    moves: int = 5000
    """A game still going after this many moves is stopped."""


class RateLimit:
    """Allows `burst` at once, and then `rate` each second. It never refuses: it gives a delay."""

    def __init__(self, rate: float, burst: float) -> None:
        self._rate = rate
        self._burst = burst
        self._busy_until = float("-inf")

    def spend(self, amount: float, now: float) -> float:
        """Returns how long the caller must wait."""
        self._busy_until = max(self._busy_until, now) + amount / self._rate
        return max(0.0, self._busy_until - now - self._burst / self._rate)


Handler: TypeAlias = Callable[["Connection"], Awaitable[None]]
"""Talks to one client. It is cancelled when the connection closes, so clean up in `finally`."""

_Message = TypeVar("_Message")
_READ_SIZE = 4096
_GONE = (trio.BrokenResourceError, trio.ClosedResourceError)


class Connection:
    """Sending never waits, so one client cannot delay another client's game."""

    def __init__(
        self, stream: trio.abc.Stream, limits: Limits, trace: Callable[[str], None] | None
    ) -> None:
        self.in_game = False
        """A full host makes room by dropping a connection that is not in a game."""
        self.closed = False
        self.cut = False
        """Whether it ended because the network failed."""
        self._stream = stream
        if isinstance(stream, trio.SocketStream):
            keep_alive(stream)
        self._limits = limits
        self._trace = trace
        self._messages = RateLimit(limits.message_rate, limits.message_burst)
        self._bytes = RateLimit(limits.byte_rate, limits.byte_burst)
        self._last_heard = trio.current_time()
        self._has_spoken = False
        self._outbox, self._outgoing = trio.open_memory_channel[bytes](limits.outgoing)
        self._waiting_bytes = 0
        self._handling = trio.CancelScope()
        self._lifetime = trio.CancelScope()

    async def receive(self, idle: float | None = None) -> bytes:
        """The next bytes, or none once the client has stopped sending.

        Closes `idle` seconds after the last whole message. Sending byte by byte adds no time.
        """
        if idle is None:
            idle = self._limits.idle if self._has_spoken else self._limits.first_message
        with trio.move_on_at(self._last_heard + idle) as timeout:
            try:
                data = bytes(await self._stream.receive_some(_READ_SIZE))
            except _GONE as error:
                self.cut |= is_cut(error)
                return b""
        if timeout.cancelled_caught:
            self.close(f"the client sent no message for {idle:g} s")
            await trio.sleep_forever()
        await self._throttle(data)
        return data

    async def heard(self, shown: object) -> None:
        """Call before acting on each message, good or bad. Traces it, and slows a flood."""
        await trio.sleep(self._messages.spend(1, trio.current_time()))
        self._last_heard = trio.current_time()
        self._has_spoken = True
        self._note("<", shown)

    async def read_lines(
        self,
        longest: int,
        parse: Callable[[bytes | None], _Message],
        act: Callable[[_Message], str | None],
        idle: Callable[[], float],
    ) -> None:
        """For a protocol with one message on each line. `act` returns why it ignored a message."""
        splitter = LineSplitter(longest)
        while data := await self.receive(idle()):
            for message in map(parse, splitter.feed(data)):
                await self.heard(message)
                if why := act(message):
                    self._note("ignored", f"{message}: {why}")

    def send(self, data: bytes, shown: object) -> None:
        """Queue one message, to go out in one write. The trace has `shown`, never the bytes."""
        if self.closed:
            return
        self._waiting_bytes += len(data)
        if self._waiting_bytes > self._limits.outgoing:
            self.drop("the client does not read its messages")
        elif data:
            self._note(">", shown)
            self._outbox.send_nowait(data)

    def offer(self, data: bytes, shown: object) -> None:
        """Send chat or lobby news. A slow client misses these, so they cannot disconnect it."""
        if self._waiting_bytes < self._limits.outgoing // 4:
            self.send(data, shown)
        elif isinstance(self._stream, trio.SocketStream):
            keep_alive(self._stream, send_limit=0)

    def close(self, why: str) -> None:
        """Cancel the handler, send what is queued, and disconnect."""
        if not self.closed:
            self.closed = True
            self._note("closed:", why)
            self._handling.cancel()
            self._outbox.close()
            self._lifetime.relative_deadline = self._limits.closing_time

    def drop(self, why: str) -> None:
        """Close at once, without sending what is queued."""
        self.close(why)
        self._lifetime.cancel()

    async def run(self, handler: Handler) -> None:
        try:
            with self._lifetime:
                async with trio.open_nursery() as nursery:
                    nursery.start_soon(self._write)
                    with self._handling:
                        await handler(self)
                    self.close("finished")
                await self._close_gracefully()
        finally:
            self.closed = True
            await trio.aclose_forcefully(self._stream)

    async def _throttle(self, data: bytes | bytearray) -> None:
        if delay := self._bytes.spend(len(data), trio.current_time()):
            await trio.sleep(delay)

    async def _write(self) -> None:
        try:
            async for data in self._outgoing:
                await self._stream.send_all(data)
                self._waiting_bytes -= len(data)
        except _GONE as error:
            self.cut |= is_cut(error)
            self.drop("the client disconnected")

    async def _close_gracefully(self) -> None:
        # Closing with input unread would reset the connection, and could destroy our last messages.
        if isinstance(self._stream, trio.abc.HalfCloseableStream):
            with suppress(*_GONE):
                await self._stream.send_eof()
                while data := await self._stream.receive_some(_READ_SIZE):
                    await self._throttle(data)

    def _note(self, sign: str, shown: object) -> None:
        if self._trace:
            self._trace(f"{sign} {shown}")


class LineSplitter:
    """Splits a stream into lines. It never holds more than `limit` bytes."""

    def __init__(self, limit: int) -> None:
        self._limit = limit
        self._unfinished: bytes | None = b""

    def feed(self, data: bytes) -> list[bytes | None]:
        """The lines now complete, without their line feeds. A line that is too long is None."""
        lines = []
        for number, piece in enumerate(data.split(b"\n")):
            if number:
                lines.append(self._unfinished)
                self._unfinished = b""
            if self._unfinished is None or len(self._unfinished) + len(piece) > self._limit:
                self._unfinished = None
            else:
                self._unfinished += piece
        return lines


@dataclass(frozen=True, repr=False)
class Secret:
    """A password that cannot be printed by accident."""

    value: bytes

    def __repr__(self) -> str:
        return "***"

    def matches(self, other: "Secret") -> bool:
        return hmac.compare_digest(self.value, other.value)
