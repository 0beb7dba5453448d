"""A bot that we have dialled, on a plain socket that can be passed to another process."""

import select
import socket
from contextlib import suppress

import trio

from blottleships.players.link import READ_SIZE, Link
from blottleships.players.streams import dial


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
