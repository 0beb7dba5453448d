"""Bots on sockets."""

import errno
from contextlib import suppress

import trio

from blottleships.errors import first_cause
from blottleships.players.link import READ_SIZE, Link, Unreachable

_REDIAL_PAUSE = 0.1
_OUR_ERRORS = (errno.EMFILE, errno.ENFILE, errno.ENOMEM, errno.ENOBUFS)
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


async def dial(address: str) -> StreamLink:
    """Connect to `HOST:PORT` or `unix:PATH`, or raise OSError."""
    if address.startswith("unix:"):
        return StreamLink(await trio.open_unix_socket(address.removeprefix("unix:")))
    host, _, port = address.rpartition(":")
    try:
        return StreamLink(await trio.open_tcp_stream(host.strip("[]"), int(port)))
    except UnicodeError:
        raise OSError("that is not a valid host name") from None
    except OSError as error:
        # Trio wraps the cause for each address that it tried; the first says enough.
        raise first_cause(error.__cause__ or error) from None


async def redial(address: str, patience: float) -> Link:
    """Keep trying: a bot that has just been dropped for a fault may be starting up again."""
    why = "no answer"
    with trio.move_on_after(patience):
        while True:
            try:
                return await dial(address)
            except OSError as error:
                if error.errno in _OUR_ERRORS:
                    raise
                why = (error.strerror or str(error)).rpartition(": ")[2]
            await trio.sleep(_REDIAL_PAUSE)
    raise Unreachable(f"could not connect to {address}: {why}")
