"""The author's end: dialling a manager, again and again until its tournament is over."""

import ssl
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

import trio

from blottleships.errors import BlottleshipsError
from blottleships.players.remote.authentication import token_line
from blottleships.players.remote.relay import Relay
from blottleships.players.remote.transport import GONE, keep_alive
from blottleships.system.connecting import GaveUp, keep_connecting
from blottleships.text import joined_address

_REDIAL_PAUSE = 0.25


@dataclass(frozen=True, kw_only=True)
class Connector:
    host: str
    port: int
    token: str = field(repr=False)
    tls: ssl.SSLContext | None
    wait: float
    """How long to keep trying a manager that is not there."""
    say: Callable[[str], None]

    async def play(self, command: Sequence[str], env: Mapping[str, str]) -> int | None:
        """Enter the bot until the tournament ends. Returns its position, if it was told one."""
        while True:
            stream = await self._keep_dialling()
            self.say(f"Connected to {self._address}. The bot starts when the manager is ready.")
            relay = Relay(stream)
            try:
                with suppress(*GONE):
                    await stream.send_all(token_line(self.token))
                await relay.run(command, env)
            finally:
                await trio.aclose_forcefully(stream)
            if relay.over:
                return relay.position
            self.say(f"{relay.trouble} Reconnecting.")
            if not relay.greeted:
                await trio.sleep(_REDIAL_PAUSE)

    @property
    def _address(self) -> str:
        return joined_address(self.host, self.port)

    async def _keep_dialling(self) -> trio.abc.Stream:
        def tell(why: str) -> None:
            self.say(f"Waiting for the manager at {self._address} ({why}).")

        try:
            return await keep_connecting(self._dial, self.wait, on_failure=tell)
        except GaveUp as why:
            message = f"Gave up on {self._address} after {self.wait:g} s: {why}."
            raise BlottleshipsError(message) from None

    async def _dial(self) -> trio.abc.Stream:
        plain = await trio.open_tcp_stream(self.host, self.port)
        keep_alive(plain)
        if self.tls is None:
            return plain
        stream = trio.SSLStream(plain, self.tls, server_hostname=self.host, https_compatible=True)
        try:
            await stream.do_handshake()
        except BaseException as error:
            plain.socket.close()
            self._raise_if_permanent(error.__cause__)
            raise
        return stream

    def _raise_if_permanent(self, cause: BaseException | None) -> None:
        if isinstance(cause, ssl.SSLCertVerificationError):
            raise BlottleshipsError(
                f"The certificate of {self._address} is not trusted: "
                f"{cause.verify_message.rstrip('.')}. Use the host name that is on it, and "
                "--ca with the organizer's certificate file. The token was not sent."
            ) from None
        if isinstance(cause, ssl.SSLError) and not isinstance(cause, ssl.SSLEOFError):
            raise BlottleshipsError(
                f"{self._address} does not answer in TLS. If the tournament has no certificate, "
                "leave out --tls and --ca. The token was not sent."
            ) from None
