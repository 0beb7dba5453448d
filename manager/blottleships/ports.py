"""Opening the port that `--bind` and `--port` name, and making room for its clients."""

import errno
import resource
import socket
from contextlib import suppress

from blottleships.errors import BlottleshipsError, SettingsError
from blottleships.text import joined_address

# For the database, the pages and Python itself, however many clients there are.
_SPARE_DESCRIPTORS = 64
_REFUSALS = {
    errno.EADDRINUSE: "the port is in use. Choose another with --port; 0 takes a free one",
    errno.EACCES: "the port is reserved. Choose one above 1023 with --port",
    errno.EADDRNOTAVAIL: "that is not an address of this machine. Check --bind",
}


def open_port(bind: str, port: int) -> socket.socket:
    try:
        found = socket.getaddrinfo(bind, port, type=socket.SOCK_STREAM)
    except (OSError, ValueError):
        raise SettingsError(f"--bind {bind!r} is not an address or a known host name.") from None
    family, *_, address = min(found, key=lambda entry: entry[0] != socket.AF_INET)
    try:
        return socket.create_server(address, family=family, backlog=1024)
    except OSError as error:
        place, cause = joined_address(bind, port), _REFUSALS.get(error.errno or 0, error.strerror)
        raise BlottleshipsError(f"Cannot listen on {place}: {cause}.") from None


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
