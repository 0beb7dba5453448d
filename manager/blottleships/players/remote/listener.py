"""The port where remote bots connect, and where they wait until they are needed."""

import math
from collections.abc import AsyncIterator, Callable, Mapping
from contextlib import asynccontextmanager

import trio

from blottleships.config.settings import ListenSettings
from blottleships.players.link import Link
from blottleships.players.remote.connection import REPLACED, server_context
from blottleships.players.remote.incoming import IncomingLink, Unidentified
from blottleships.protocol import requests
from blottleships.system.ports import Source, open_ports
from blottleships.text import joined_address

_POLL_INTERVAL = 0.001
_LISTEN = Source("`listen`", "`listen`")


class BotListener:
    def __init__(self, address: str, keys: list[str], wait: float, nursery: trio.Nursery) -> None:
        self.address = address
        """`HOST:PORT`, with the real port if 0 was asked for."""
        self._keys = keys
        self._wait = wait
        self._nursery = nursery
        self._waiting: dict[str, IncomingLink] = {}
        self._playing: dict[str, IncomingLink] = {}
        self._changed = trio.Event()

    def missing(self) -> list[str]:
        """The bots that have no connection waiting, and have not been given to `next_link`."""
        return [key for key in self._keys if key not in self._waiting and key not in self._playing]

    async def gather(self, on_change: Callable[[list[str]], None]) -> None:
        """Wait until all bots are here or time is up. `on_change` hears who is still missing."""
        told = None
        with trio.move_on_after(self._wait):
            while True:
                if (missing := self.missing()) != told:
                    on_change(told := missing)
                if not missing:
                    return
                await self._changed.wait()

    async def next_link(self, key: str) -> Link:
        """Wait for a live connection from that bot. Safe to cancel."""
        await trio.lowlevel.checkpoint()
        while not (link := self._waiting.get(key)) or not link.quiet:
            with trio.move_on_after(_POLL_INTERVAL if link else math.inf):
                await self._changed.wait()
        self._playing[key] = self._waiting.pop(key)
        await link.claim()
        return link

    def admit(self, key: str, link: IncomingLink) -> None:
        # The newest wins: only the bot can know that its last connection is dead.
        for older in (self._waiting.get(key), self._playing.pop(key, None)):
            if older:
                self._nursery.start_soon(older.disconnect, requests.error(REPLACED))
        self._waiting[key] = link
        self._nursery.start_soon(self._watch, key, link)
        self._notify()

    async def disconnect_all(self, last_message: bytes) -> None:
        with trio.CancelScope(shield=True):
            async with trio.open_nursery() as nursery:
                for link in (*self._waiting.values(), *self._playing.values()):
                    nursery.start_soon(link.disconnect, last_message)

    async def _watch(self, key: str, link: IncomingLink) -> None:
        await link.watch()
        if self._waiting.get(key) is link:
            del self._waiting[key]
            self._notify()

    def _notify(self) -> None:
        self._changed.set()
        self._changed = trio.Event()


@asynccontextmanager
async def open_listener(
    listen: ListenSettings, tokens: Mapping[str, str]
) -> AsyncIterator[BotListener]:
    """`tokens` has each bot's token, by the bot's key."""
    tls = server_context(listen.tls_certificate, listen.tls_key) if listen.tls_certificate else None
    listeners = [
        trio.SocketListener(trio.socket.from_stdlib_socket(opened))
        for opened in open_ports(listen.host, listen.port, _LISTEN)
    ]
    address = joined_address(*listeners[0].socket.getsockname()[:2])
    # After an interruption there is no goodbye, so that the bots come back for the resumed run.
    last_message = b""
    try:
        async with trio.open_nursery() as nursery:
            bots = BotListener(address, list(tokens), listen.wait, nursery)
            unidentified = Unidentified(tokens, tls, bots.admit)
            for listener in listeners:
                nursery.start_soon(unidentified.serve, listener)
            yield bots
            last_message = requests.GOODBYE
            nursery.cancel_scope.cancel()
    finally:
        for listener in listeners:
            listener.socket.close()
        await bots.disconnect_all(last_message)
