"""Serving an ASGI application to strangers.

Hypercorn speaks HTTP. Its own `serve` runs all connections in one nursery, where an error in any
ends them all, so connections are accepted here and handed to it one at a time.
"""

import logging
import math
import socket
import ssl
import sys
import traceback
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple, NoReturn, cast

import trio
from hypercorn.app_wrappers import ASGIWrapper
from hypercorn.config import Config
from hypercorn.trio.tcp_server import TCPServer
from hypercorn.trio.worker_context import WorkerContext
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from blottleships.report.live.client import Client
from blottleships.system.open_files import room_for
from blottleships.text import printable_lines

_REQUESTS_AT_ONCE = 16
"""On one HTTP/2 connection."""


class Limits(NamedTuple):
    connections: int = 8000
    """Beyond this, the address that holds most loses its oldest."""
    patience: float = 30.0
    """The seconds for which a client may keep us waiting."""
    slowest: int = 4096
    """The bytes, sent or taken, that earn a client one of those seconds back."""


_USUAL = Limits()


async def serve_http(
    app: ASGIApp,
    listener: socket.socket,
    tls: ssl.SSLContext | None = None,
    limits: Limits = _USUAL,
) -> NoReturn:
    """Until cancelled. `app` gets HTTP requests only: no WebSockets, and no lifespan events."""
    server, accepting = _Server(app, tls, limits), trio.socket.from_stdlib_socket(listener.dup())
    with accepting:
        async with trio.open_nursery() as nursery:
            while True:
                try:
                    connection, address = await accepting.accept()
                except OSError:
                    # Out of descriptors or memory, or the client has already gone.
                    await trio.sleep(0.05)
                else:
                    nursery.start_soon(server.serve, connection, address[0])
    raise AssertionError


class _Server:
    def __init__(self, app: ASGIApp, tls: ssl.SSLContext | None, limits: Limits) -> None:
        self._app = app
        self._tls = tls
        self._limits = limits
        self._room = room_for(limits.connections)
        self._held: dict[str, list[Client]] = {}
        self._count = 0
        self._reported: set[tuple[str, int | None]] = set()
        self._config = Config()
        self._config.keep_alive_timeout = self._config.ssl_handshake_timeout = math.inf
        self._config.h2_max_concurrent_streams = _REQUESTS_AT_ONCE
        self._config.errorlog = logging.Logger("unheard", logging.CRITICAL)

    async def serve(self, connection: trio.socket.SocketType, address: str) -> None:
        # Whatever fails from here on is this connection's alone, and its client's doing.
        with connection, suppress(Exception):
            client = Client(connection, self._limits.patience, self._limits.slowest)
            self._admit(client, address)
            try:
                async with trio.open_nursery() as nursery:
                    nursery.start_soon(client.watch, nursery.cancel_scope)
                    await self._speak_http(client)
                    client.drop()
            finally:
                self._forget(client, address)

    def _admit(self, client: Client, address: str) -> None:
        self._held.setdefault(address, []).append(client)
        self._count += 1
        if self._count > self._room:
            greediest, (oldest, *_) = max(self._held.items(), key=lambda item: len(item[1]))
            self._forget(oldest, greediest)
            oldest.drop()

    def _forget(self, client: Client, address: str) -> None:
        if client in self._held.get(address, ()):
            self._count -= 1
            self._held[address].remove(client)
            if not self._held[address]:
                del self._held[address]

    async def _speak_http(self, client: Client) -> None:
        stream: Any = client
        if self._tls:
            stream = trio.SSLStream(client, self._tls, server_side=True, https_compatible=True)
        app = ASGIWrapper(cast(Any, partial(self._answer, client)))
        await TCPServer(app, self._config, WorkerContext(None), {}, stream).run()

    async def _answer(self, client: Client, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await send({"type": "websocket.close"})
            return
        exchange = _Exchange(client, receive, send, self._limits.patience)
        try:
            with client.answering():
                await self._app(scope, exchange.receive, exchange.send)
        except Exception as error:
            if not (exchange.is_broken or isinstance(error, ClientDisconnect)):
                self._report(error)

    def _report(self, error: Exception) -> None:
        """A bug of ours, told once, so that repeating the request cannot flood the log."""
        frame = traceback.extract_tb(error.__traceback__)[-1]
        if (frame.filename, frame.lineno) not in self._reported:
            self._reported.add((frame.filename, frame.lineno))
            text = printable_lines("".join(traceback.format_exception(error)))
            with suppress(OSError, ValueError):
                print(f"A request could not be answered:\n{text}", file=sys.stderr, flush=True)


class _Exchange:
    """One request and its response, with the client's clock running whenever it is awaited."""

    def __init__(self, client: Client, receive: Receive, send: Send, patience: float) -> None:
        self.is_broken = False
        self._client = client
        self._receive = receive
        self._send = send
        self._patience = patience
        self._is_read = self._is_reading = False

    async def receive(self) -> Message:
        if self._is_read:
            return await self._receive()
        self._is_reading = True
        try:
            with self._client.awaited():
                message = await self._receive()
        finally:
            self._is_reading = False
        self._is_read = not message.get("more_body")
        return message

    async def send(self, message: Message) -> None:
        try:
            with self._client.awaited():
                if message["type"] == "http.response.body" and not message.get("more_body"):
                    await self._send({**message, "more_body": True})
                    await self._discard_the_rest()
                    message = {"type": "http.response.body"}
                await self._send(message)
        except Exception:
            self.is_broken = True
            raise

    async def _discard_the_rest(self) -> None:
        """A browser shows why an upload was refused only once it has sent the whole of it."""
        with trio.move_on_after(self._patience) as waiting:
            while not (self._is_read or self._is_reading):
                await self.receive()
        if waiting.cancelled_caught:
            self._client.drop()
