"""A bot that the manager connects to. Its plain socket can be passed to another process."""

import select
import socket
from contextlib import suppress

import trio

from blottleships.players.link import READ_SIZE, Link
from blottleships.rules.faults import BotFault, FaultKind
from blottleships.system.connecting import GaveUp, keep_connecting

_RETRY_PAUSE = 0.1


class SocketLink(Link):
    def __init__(self, descriptor: int, block_ms: int) -> None:
        self._socket = socket.socket(fileno=descriptor)
        self._socket.setblocking(False)
        self._block_ms = block_ms
        self._unsent = b""
        self._poll = select.poll()
        self._poll.register(descriptor, select.POLLIN)

    def swap(self, data: bytes) -> bytes:
        # As with a process, the first few milliseconds are a blocking wait.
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
    """Try for `patience` seconds, because a bot may be starting again after a fault."""

    async def attempt() -> trio.SocketStream:
        if address.startswith("unix:"):
            return await trio.open_unix_socket(address.removeprefix("unix:"))
        host, _, port = address.rpartition(":")
        return await trio.open_tcp_stream(host.strip("[]"), int(port))

    try:
        stream = await keep_connecting(attempt, patience, pause=_RETRY_PAUSE, overtime=0)
    except GaveUp as why:
        message = f"The manager could not connect to {address}: {why}."
        raise BotFault(FaultKind.NOT_CONNECTED, message) from None
    return SocketLink(stream.socket.detach(), block_ms)
