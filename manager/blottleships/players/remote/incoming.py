"""Connections from bots: checking the token of each, and then using it as a link."""

import logging
import socket
import ssl
from collections import Counter
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NoReturn

import trio

from blottlebots.keepalive import is_cut, keep_alive
from blottleships.players.link import READ_SIZE, Link
from blottleships.players.remote.connection import (
    GONE,
    HAS_NO_TLS,
    NEEDS_TLS,
    NO_TOKEN,
    SPOKE_EARLY,
    Refused,
    Tokens,
    next_line,
)
from blottleships.protocol import requests
from blottleships.protocol.lines import MAX_LINE, LineReader, ProtocolError
from blottleships.system import open_files
from blottleships.system.ports import surviving_bugs

TOKEN_TIME = 30.0
_LOG = logging.getLogger("blottleships")
_CLOSING_TIME = 1.0
_TLS_HANDSHAKE = b"\x16"
_ACCEPT_PAUSE = 0.05
_FEWEST, _MOST = 8, 256


class IncomingLink(Link):
    def __init__(self, stream: trio.abc.Stream, plain: trio.socket.SocketType, rest: bytes) -> None:
        """`rest` was read from the stream after the token's line."""
        self._stream, self._pending, self._unsent = stream, rest, b""
        self._plain = plain
        self._watching = trio.CancelScope()
        self._unwatched = trio.Event()
        self._disconnected = False

    async def watch(self) -> None:
        """Return when the link is claimed, or when the bot has disconnected."""
        try:
            with self._watching:
                with suppress(*GONE):
                    while len(self._pending) <= MAX_LINE and (
                        data := await self._stream.receive_some(READ_SIZE)
                    ):
                        self._pending += data
                flooded = len(self._pending) > MAX_LINE
                await self.disconnect(requests.error(SPOKE_EARLY) if flooded else b"")
        finally:
            self._unwatched.set()

    @property
    def quiet(self) -> bool:
        """False while `watch` has something to read, such as the end of the connection."""
        return not self._disconnected and not self._plain.is_readable()

    async def claim(self) -> None:
        """End `watch`, so that someone else may read."""
        self._watching.cancel()
        with trio.CancelScope(shield=True):
            await self._unwatched.wait()

    async def disconnect(self, last_message: bytes) -> None:
        """Close it even while it is in use. Its user sees a connection that has closed."""
        self._disconnected = True
        with trio.move_on_after(_CLOSING_TIME), suppress(trio.BusyResourceError, *GONE):
            if last_message:
                await self._stream.send_all(last_message)
        self._plain.close()

    def swap(self, data: bytes) -> bytes:
        self._unsent += data
        return b""

    async def flush(self) -> None:
        data, self._unsent = self._unsent, b""
        if data and not self._disconnected:
            try:
                await self._stream.send_all(data)
            except GONE as error:
                self.cut |= is_cut(error)

    async def receive(self) -> bytes:
        data, self._pending = self._pending, b""
        try:
            return data or bytes(await self._stream.receive_some(READ_SIZE))
        except GONE as error:
            self.cut |= is_cut(error)
            return b""

    async def close(self, last_message: bytes, grace: float) -> None:
        if not self._disconnected:
            self._disconnected = True
            with trio.move_on_after(grace), suppress(*GONE):
                await self._stream.send_all(last_message)
                await self._stream.aclose()
            await self.abort()

    async def abort(self) -> None:
        await trio.aclose_forcefully(self._stream)


@dataclass(eq=False)
class _Connection:
    plain: trio.SocketStream
    host: str
    scope: trio.CancelScope = field(default_factory=trio.CancelScope)
    has_spoken: bool = False


class Unidentified:
    """The connections that have not given a token yet."""

    def __init__(
        self,
        tokens: Mapping[str, str],
        tls: ssl.SSLContext | None,
        admit: Callable[[str, IncomingLink], None],
    ) -> None:
        self._tokens = Tokens(tokens)
        self._tls = tls
        self._admit = admit
        # A quarter of the spare open files, so that a flood leaves enough for the matches.
        self._room = max(_FEWEST, min(_MOST, (open_files.spare() - len(tokens)) // 4))
        self._connections: list[_Connection] = []

    async def serve(self, listener: trio.SocketListener) -> NoReturn:
        async with trio.open_nursery() as nursery:
            while True:
                try:
                    plain = await listener.accept()
                except OSError:
                    # Out of files. The connection stays in the kernel's queue meanwhile.
                    self._drop_one()
                    await trio.sleep(_ACCEPT_PAUSE)
                    continue
                if len(self._connections) >= self._room:
                    self._drop_one()
                self._connections.append(connection := _Connection(plain, _host_of(plain)))
                nursery.start_soon(self._handle, connection)

    def _drop_one(self) -> None:
        """Choose the busiest address, then a connection that is silent, then the oldest."""
        if self._connections:
            by_host = Counter(each.host for each in self._connections)
            worst = min(self._connections, key=lambda each: (-by_host[each.host], each.has_spoken))
            self._connections.remove(worst)
            worst.scope.cancel()

    async def _handle(self, connection: _Connection) -> None:
        admitted = False
        connection.scope.deadline = trio.current_time() + TOKEN_TIME
        try:
            with surviving_bugs(_LOG.warning), connection.scope, suppress(*GONE):
                admitted = await self._authenticate(connection)
        finally:
            if connection in self._connections:
                self._connections.remove(connection)
            if not admitted:
                connection.plain.socket.close()

    async def _authenticate(self, connection: _Connection) -> bool:
        stream: trio.abc.Stream = connection.plain
        wants_tls = await connection.plain.socket.recv(1, socket.MSG_PEEK) == _TLS_HANDSHAKE
        connection.has_spoken = True
        try:
            if wants_tls != bool(self._tls):
                # Closing with bytes unread would reset the connection, and lose the reason.
                await stream.receive_some(READ_SIZE)
                raise Refused(HAS_NO_TLS if wants_tls else NEEDS_TLS)
            if self._tls:
                stream = trio.SSLStream(stream, self._tls, server_side=True, https_compatible=True)
            line, rest = await _first_line(stream)
            key = self._tokens.identify(line)
        except Refused as refusal:
            await stream.send_all(requests.error(str(refusal)))
            return False
        keep_alive(connection.plain)
        self._admit(key, IncomingLink(stream, connection.plain.socket, rest))
        return True


async def _first_line(stream: trio.abc.Stream) -> tuple[bytes, bytes]:
    reader = LineReader()
    with suppress(ProtocolError):
        if (line := await next_line(stream, reader)) is not None:
            return line, reader.unread
    raise Refused(NO_TOKEN)


def _host_of(stream: trio.SocketStream) -> str:
    try:
        return str(stream.socket.getpeername()[0])
    except OSError:
        return ""
