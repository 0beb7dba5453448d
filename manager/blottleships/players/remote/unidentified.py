"""Connections that have yet to show a token, of which only so many are kept."""

import resource
import socket
import ssl
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NoReturn

import trio

from blottleships.players.link import READ_SIZE
from blottleships.players.remote import admission
from blottleships.players.remote.admission import GuestList, Refused
from blottleships.players.remote.guest import Guest
from blottleships.players.remote.transport import GONE, keep_alive
from blottleships.protocol import requests
from blottleships.protocol.lines import LineReader, ProtocolError

TOKEN_TIME = 30.0
_TLS_HANDSHAKE = b"\x16"
_ACCEPT_PAUSE = 0.05
_FEWEST_STRANGERS, _MOST_STRANGERS = 8, 256
_OTHER_FILES = 64


@dataclass(eq=False)
class _Stranger:
    plain: trio.SocketStream
    host: str
    patience: trio.CancelScope = field(default_factory=trio.CancelScope)
    has_spoken: bool = False


def room_for_strangers(guests: int) -> int:
    """A quarter of the files that are to spare, so that a flood never starves play of them."""
    soft = resource.getrlimit(resource.RLIMIT_NOFILE)[0]
    if soft == resource.RLIM_INFINITY:
        return _MOST_STRANGERS
    return max(_FEWEST_STRANGERS, min(_MOST_STRANGERS, (soft - guests - _OTHER_FILES) // 4))


class Unidentified:
    def __init__(
        self,
        guests: GuestList,
        tls: ssl.SSLContext | None,
        room: int,
        admit: Callable[[str, Guest], None],
    ) -> None:
        self._guests = guests
        self._tls = tls
        self._room = room
        self._admit = admit
        self._strangers: list[_Stranger] = []

    async def serve(self, listener: trio.SocketListener) -> NoReturn:
        async with trio.open_nursery() as nursery:
            while True:
                try:
                    plain = await listener.accept()
                except OSError:
                    # Out of files. The caller stays in the kernel's queue meanwhile.
                    self._turn_one_away()
                    await trio.sleep(_ACCEPT_PAUSE)
                    continue
                if len(self._strangers) >= self._room:
                    self._turn_one_away()
                self._strangers.append(stranger := _Stranger(plain, _host_of(plain)))
                nursery.start_soon(self._attend, stranger)

    def _turn_one_away(self) -> None:
        """From the busiest address; the silent before the slow; the oldest first."""
        if self._strangers:
            crowds = Counter(each.host for each in self._strangers)
            worst = min(self._strangers, key=lambda each: (-crowds[each.host], each.has_spoken))
            self._strangers.remove(worst)
            worst.patience.cancel()

    async def _attend(self, stranger: _Stranger) -> None:
        admitted = False
        stranger.patience.deadline = trio.current_time() + TOKEN_TIME
        try:
            with stranger.patience, suppress(*GONE):
                admitted = await self._question(stranger)
        finally:
            if stranger in self._strangers:
                self._strangers.remove(stranger)
            if not admitted:
                stranger.plain.socket.close()

    async def _question(self, stranger: _Stranger) -> bool:
        stream: trio.abc.Stream = stranger.plain
        wants_tls = await stranger.plain.socket.recv(1, socket.MSG_PEEK) == _TLS_HANDSHAKE
        stranger.has_spoken = True
        try:
            if wants_tls != bool(self._tls):
                # Closing with bytes unread would reset the connection, and lose the reason.
                await stream.receive_some(READ_SIZE)
                raise Refused(admission.HAS_NO_TLS if wants_tls else admission.NEEDS_TLS)
            if self._tls:
                stream = trio.SSLStream(stream, self._tls, server_side=True, https_compatible=True)
            line, rest = await _first_line(stream)
            key = self._guests.identify(line)
        except Refused as refusal:
            await stream.send_all(requests.error(str(refusal)))
            return False
        keep_alive(stranger.plain)
        self._admit(key, Guest(stream, stranger.plain.socket, rest))
        return True


async def _first_line(stream: trio.abc.Stream) -> tuple[bytes, bytes]:
    reader = LineReader()
    with suppress(ProtocolError):
        while data := await stream.receive_some(READ_SIZE):
            reader.feed(bytes(data))
            if (line := reader.next_line()) is not None:
                return line, reader.unread
    raise Refused(admission.NO_TOKEN)


def _host_of(stream: trio.SocketStream) -> str:
    try:
        return str(stream.socket.getpeername()[0])
    except OSError:
        return ""
