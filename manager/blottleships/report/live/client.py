"""One client's connection, and the clock that runs while the server waits for it."""

import math
import socket
from collections.abc import Iterator
from contextlib import contextmanager

import trio

_PIECE = 1 << 14
_UNSENT = 1 << 17
_LAST_REQUEST = 1.0
"""The seconds in which a request that came just before the end of input must be begun."""


class Client(trio.abc.HalfCloseableStream):
    """The clock holds `patience` seconds at most, and each `slowest` bytes put one back.

    So a client is dropped if it is silent for that long, and also if it only trickles.
    """

    def __init__(self, connection: trio.socket.SocketType, patience: float, slowest: int) -> None:
        self.socket = connection
        self._stream = trio.SocketStream(connection)
        # Or the kernel would take megabytes for a client that reads nothing, and keep them.
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NOTSENT_LOWAT, _UNSENT)
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, int(1000 * patience))
        self._patience = self._left = patience
        self._slowest = slowest
        self._requests = self._waits = 0
        self._has_ended = False
        self._clock = trio.CancelScope(deadline=trio.current_time() + patience)

    async def watch(self, tasks: trio.CancelScope) -> None:
        """Ends the connection and its `tasks` when it is dropped, or its time is up."""
        try:
            with self._clock:
                await trio.sleep_forever()
        finally:
            # Hypercorn shields its writes from cancellation, so only closing ends them.
            self.socket.close()
            tasks.cancel()

    def drop(self) -> None:
        self._clock.cancel()

    @contextmanager
    def answering(self) -> Iterator[None]:
        """The time that we take over a request is not the client's."""
        self._requests += 1
        self._set_clock()
        try:
            yield
        finally:
            self._requests -= 1
            self._set_clock(earned=self._patience)

    @contextmanager
    def awaited(self) -> Iterator[None]:
        """Within `answering`, while it is the client that we wait for."""
        self._waits += 1
        self._set_clock()
        try:
            yield
        finally:
            self._waits -= 1
            self._set_clock()

    async def receive_some(self, max_bytes: int | None = None) -> bytes:
        data = await self._stream.receive_some(max_bytes)
        self._has_ended = not data
        self._set_clock(earned=len(data) / self._slowest)
        return data

    async def send_all(self, data: bytes | bytearray | memoryview) -> None:
        whole = memoryview(data)
        for start in range(0, len(whole), _PIECE):
            piece = whole[start : start + _PIECE]
            await self._stream.send_all(piece)
            self._set_clock(earned=len(piece) / self._slowest)

    async def wait_send_all_might_not_block(self) -> None:
        await self._stream.wait_send_all_might_not_block()

    async def send_eof(self) -> None:
        await self._stream.send_eof()

    async def aclose(self) -> None:
        self._has_ended = True
        self._set_clock()
        await self._stream.aclose()

    def _set_clock(self, earned: float = 0.0) -> None:
        now = trio.current_time()
        if self._clock.deadline < math.inf:
            self._left = self._clock.deadline - now
        most = _LAST_REQUEST if self._has_ended and not self._requests else math.inf
        self._left = min(self._left + earned, self._patience)
        is_running = self._waits or not self._requests
        self._clock.deadline = now + min(self._left, most) if is_running else math.inf
