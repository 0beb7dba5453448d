"""Setting up a connection, at both ends: the token line and TLS."""

import hashlib
import hmac
import ssl
from collections.abc import Mapping
from typing import NoReturn

import trio

from blottleships.errors import SettingsError
from blottleships.players.link import READ_SIZE
from blottleships.protocol.lines import LineReader, ProtocolError, quote, split_tokens

GONE = (trio.BrokenResourceError, trio.ClosedResourceError, OSError)

UNKNOWN_TOKEN = "the token was refused"
NO_TOKEN = "the first line must be: token SECRET"
NEEDS_TLS = "this manager uses TLS: connect with --tls"
HAS_NO_TLS = "this manager does not use TLS"
SPOKE_EARLY = "wait for hello before sending more"
# Part of the protocol: `connect` of every release stops when it gets exactly these words.
REPLACED = "a newer connection with the same token has taken over"


class Refused(Exception):
    """The message is for the other end, and never repeats what it sent."""


def token_line(token: str) -> bytes:
    return f"token {quote(token)}\n".encode("ascii")


async def next_line(stream: trio.abc.Stream, reader: LineReader) -> bytes | None:
    """None if the connection has closed."""
    while (line := reader.next_line()) is None and (data := await stream.receive_some(READ_SIZE)):
        reader.feed(bytes(data))
    return line


class Tokens:
    def __init__(self, tokens: Mapping[str, str]) -> None:
        self._digests = {key: _digest(token) for key, token in tokens.items()}

    def identify(self, line: bytes) -> str:
        """The key of the bot whose token the line gives."""
        try:
            words = split_tokens(line)
        except ProtocolError:
            words = []
        if len(words) != 2 or words[0] != "token":
            raise Refused(NO_TOKEN)
        # Every digest is compared in full, so the time taken reveals nothing about any token.
        offered = _digest(words[1])
        keys = [key for key, known in self._digests.items() if hmac.compare_digest(known, offered)]
        if not keys:
            raise Refused(UNKNOWN_TOKEN)
        return keys[0]


def _digest(token: str) -> bytes:
    return hashlib.sha256(token.encode()).digest()


def server_context(certificate: str, key: str | None) -> ssl.SSLContext:
    def no_passphrase() -> NoReturn:
        raise SettingsError(f"The TLS key {key or certificate} must not have a passphrase.")

    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.num_tickets = 0
    try:
        context.load_cert_chain(certificate, key, no_passphrase)
    except OSError as error:
        files = f"tls_certificate {certificate}" + (f" with tls_key {key}" if key else "")
        cause = error.strerror
        if isinstance(error, ssl.SSLError):
            cause = "you need a certificate and its private key, both in PEM format"
        raise SettingsError(f"Cannot use {files}: {cause}.") from None
    return context


def client_context(authority: str | None) -> ssl.SSLContext:
    """Trusts the certificates in the file `authority`, or else the system's."""
    try:
        return ssl.create_default_context(cafile=authority)
    except OSError as error:
        cause = "it has no PEM certificate" if isinstance(error, ssl.SSLError) else error.strerror
        raise SettingsError(f"Cannot use --ca {authority}: {cause}.") from None
