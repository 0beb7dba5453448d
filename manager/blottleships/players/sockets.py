"""A bot that we have dialled, on a plain socket that can be passed to another process."""

import select
import socket
from contextlib import suppress

import trio

from blottleships.players.link import READ_SIZE, Link, Unreachable
from blottleships.rules.faults import FaultKind
from blottleships.system.connecting import GaveUp, keep_connecting

_REDIAL_PAUSE = 0.1
_GONE = (trio.BrokenResourceError, trio.ClosedResourceError)


class StreamLink(Link):
    def __init__(self, stream: trio.abc.Stream, pending: bytes = b"") -> None:
        """`pending` is what has already been read from the stream but not used."""
        self._stream = stream
        self._pending = pending
        self._unsent = b""

    def swap(self, data: bytes) -> bytes:
        self._unsent += data
        return b""

    async def flush(self) -> None:
        data, self._unsent = self._unsent, b""
        if data:
            with suppress(*_GONE):
                await self._stream.send_all(data)

    async def receive(self) -> bytes:
        if self._pending:
            data, self._pending = self._pending, b""
            return data
        try:
            return bytes(await self._stream.receive_some(READ_SIZE))
        except _GONE:
            return b""

    async def close(self, last_message: bytes, grace: float) -> None:
        with trio.move_on_after(grace), suppress(*_GONE):
            await self._stream.send_all(last_message)
            await self._stream.aclose()
        await self.abort()

    async def abort(self) -> None:
        await trio.aclose_forcefully(self._stream)


async def dial(address: str, patience: float) -> trio.SocketStream:
    """Keeps trying: a bot that has just been dropped for a fault may be starting up again."""
    try:
        return await keep_connecting(
            lambda: _dial(address), patience, pause=_REDIAL_PAUSE, overtime=0
        )
    except GaveUp as why:
        raise Unreachable(
            FaultKind.NOT_CONNECTED, f"could not connect to {address}: {why}"
        ) from None


async def _dial(address: str) -> trio.SocketStream:
    """`HOST:PORT` or `unix:PATH`."""
    if address.startswith("unix:"):
        return await trio.open_unix_socket(address.removeprefix("unix:"))
    host, _, port = address.rpartition(":")
    return await trio.open_tcp_stream(host.strip("[]"), int(port))


class SocketLink(Link):
    def __init__(self, descriptor: int, block_ms: int) -> None:
        self._socket = socket.socket(fileno=descriptor)
        self._socket.setblocking(False)
        self._block_ms = block_ms
        self._unsent = b""
        self._poll = select.poll()
        self._poll.register(descriptor, select.POLLIN)

    def swap(self, data: bytes) -> bytes:
        # As with a process, the first few milliseconds are waited out in place.
        self._unsent = data
        try:
            self._unsent = data[self._socket.send(data) :]
            if not self._unsent and self._poll.poll(self._block_ms):
                return self._socket.recv(READ_SIZE)
        except OSError:
            pass
        return b""

    async def flush(self) -> None:
        while self._unsent:
            await trio.lowlevel.wait_writable(self._socket)
            try:
                self._unsent = self._unsent[self._socket.send(self._unsent) :]
            except BlockingIOError:
                pass
            except OSError:
                self._unsent = b""

    async def receive(self) -> bytes:
        while True:
            try:
                data = self._socket.recv(READ_SIZE)
            except BlockingIOError:
                await trio.lowlevel.wait_readable(self._socket)
            except OSError:
                return b""
            else:
                await trio.lowlevel.cancel_shielded_checkpoint()
                return data

    async def close(self, last_message: bytes, grace: float) -> None:
        with suppress(OSError):
            self._socket.send(last_message)
        await self.abort()

    async def abort(self) -> None:
        self._socket.close()

    def detach(self) -> tuple[bytes, list[int]]:
        return b"", [self._socket.detach()]


async def connect(address: str, patience: float, block_ms: int) -> SocketLink:
    """Keep dialling for `patience` seconds, and then raise `Unreachable`."""
    stream = await dial(address, patience)
    return SocketLink(stream.socket.detach(), block_ms)
