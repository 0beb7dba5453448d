"""Opening the port."""

import errno
import resource
import socket
from contextlib import suppress

import trio

from blottleships.errors import BlottleshipsError, SettingsError

# For the database, the pages and Python itself, however many clients there are.
_SPARE_DESCRIPTORS = 64


def open_listener(bind: str, port: int) -> trio.SocketListener:
    try:
        found = socket.getaddrinfo(bind, port, type=socket.SOCK_STREAM)
    except (OSError, ValueError):
        raise SettingsError(f"--bind {bind!r} is not an address or a known host name.") from None
    family, _, _, _, address = min(found, key=lambda entry: entry[0] != socket.AF_INET)
    try:
        listening = socket.create_server(address, family=family, backlog=1024)
    except OSError as error:
        cause = {
            errno.EADDRINUSE: "the port is in use. Choose another with --port; 0 takes a free one",
            errno.EACCES: "the port is reserved. Choose one above 1023 with --port",
            errno.EADDRNOTAVAIL: "that is not an address of this machine. Check --bind",
        }.get(error.errno or 0, error.strerror)
        raise BlottleshipsError(f"Cannot listen on {spell((bind, port))}: {cause}.") from None
    return trio.SocketListener(trio.socket.from_stdlib_socket(listening))


def spell(address: tuple[str, int]) -> str:
    host, port = address[:2]
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


def room_for(connections: int) -> int:
    """Raise the limit on descriptors if need be. Returns how many connections fit under it."""
    wanted = connections + _SPARE_DESCRIPTORS
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if soft == resource.RLIM_INFINITY or soft >= wanted:
        return connections
    with suppress(ValueError, OSError):
        raised = wanted if hard == resource.RLIM_INFINITY else min(wanted, hard)
        resource.setrlimit(resource.RLIMIT_NOFILE, (raised, hard))
        soft = raised
    return max(soft - _SPARE_DESCRIPTORS, soft // 4)
