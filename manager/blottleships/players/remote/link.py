"""A connection that has shown its token: first waiting to play, then playing."""

from contextlib import suppress

import trio

from blottleships.players.link import READ_SIZE
from blottleships.players.remote import authentication
from blottleships.players.remote.transport import GONE
from blottleships.players.streams import StreamLink
from blottleships.protocol import requests
from blottleships.protocol.lines import MAX_LINE

_CLOSING_TIME = 1.0


class IncomingLink(StreamLink):
    def __init__(self, stream: trio.abc.Stream, plain: trio.socket.SocketType, rest: bytes) -> None:
        super().__init__(stream, rest)
        self._plain = plain
        self._watching = trio.CancelScope()
        self._unwatched = trio.Event()
        self._disconnected = False

    async def watch(self) -> None:
        """Return when it is claimed, or has hung up and been closed."""
        try:
            with self._watching:
                with suppress(*GONE):
                    while len(self._pending) <= MAX_LINE and (
                        data := await self._stream.receive_some(READ_SIZE)
                    ):
                        self._pending += data
                flooded = len(self._pending) > MAX_LINE
                await self.disconnect(
                    requests.error(authentication.SPOKE_EARLY) if flooded else b""
                )
        finally:
            self._unwatched.set()

    @property
    def quiet(self) -> bool:
        """False while `watch` has something to read, which may be that it has hung up."""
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

    async def flush(self) -> None:
        if not self._disconnected:
            await super().flush()

    async def close(self, last_message: bytes, grace: float) -> None:
        if not self._disconnected:
            self._disconnected = True
            await super().close(last_message, grace)
