"""TLS and socket options, for both ends."""

import socket
import ssl
from contextlib import suppress
from typing import NoReturn

import trio

from blottleships.errors import SettingsError

GONE = (trio.BrokenResourceError, trio.ClosedResourceError, OSError)

# A probe after 20 quiet seconds stops routers from forgetting the connection between matches.
# It also finds a lost peer within a minute.
_KEEPALIVE = {"TCP_KEEPIDLE": 20, "TCP_KEEPINTVL": 10, "TCP_KEEPCNT": 4}


def keep_alive(stream: trio.SocketStream) -> None:
    """Trio has already set TCP_NODELAY."""
    with suppress(OSError):
        stream.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        for name, value in _KEEPALIVE.items():
            if hasattr(socket, name):
                stream.setsockopt(socket.IPPROTO_TCP, getattr(socket, name), value)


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
