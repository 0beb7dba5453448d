"""Noticing that a network link is cut, even if nothing says so. The manager uses this too.

The operating system at the other end answers our probes. So a program there may think for as long
as it likes, or stop in a debugger.
"""

import errno
import socket
import sys
from contextlib import suppress
from typing import Protocol

CUT_TIME = 10
"""After this many seconds with no sign of the other machine, the connection fails."""

_QUIET_TIME = 2
_CUT_ERRORS = (errno.ETIMEDOUT, errno.EHOSTUNREACH, errno.ENETUNREACH, errno.ENETDOWN)
_PROBES = {
    "TCP_KEEPIDLE": _QUIET_TIME,
    "TCP_KEEPALIVE": _QUIET_TIME,  # The same option, on macOS.
    "TCP_KEEPINTVL": 1,
    "TCP_KEEPCNT": CUT_TIME - _QUIET_TIME,
}
# No probes are sent while data is unacknowledged, so that case needs its own limit. Each system
# has an option for it, which Python does not name everywhere: its number, and its units a second.
_SEND_LIMIT = {
    "linux": (18, 1000),  # TCP_USER_TIMEOUT
    "darwin": (0x80, 1),  # TCP_RXT_CONNDROPTIME
    "win32": (5, 1),  # TCP_MAXRT
}
# From Linux 6.15. Without it, the pause before lost data is sent again doubles each time.
_TCP_RTO_MAX_MS = 44


class _Socket(Protocol):
    def setsockopt(self, level: int, option: int, value: int, /) -> None: ...


def keep_alive(connection: _Socket, send_limit: float = CUT_TIME) -> None:
    """Options that this system or this kind of socket lacks are left out.

    On Linux, `send_limit` also ends a connection whose full buffer is not read for that long.
    0 means no limit.
    """
    options = {getattr(socket, name): n for name, n in _PROBES.items() if hasattr(socket, name)}
    if sys.platform in _SEND_LIMIT:
        option, units = _SEND_LIMIT[sys.platform]
        options[option] = int(send_limit * units)
    if sys.platform == "linux":
        options[_TCP_RTO_MAX_MS] = 1000
    with suppress(OSError):
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
    for option, value in options.items():
        with suppress(OSError):
            connection.setsockopt(socket.IPPROTO_TCP, option, value)


def is_cut(error: BaseException | None) -> bool:
    """Whether the network failed, as opposed to the other end closing or refusing."""
    while error is not None:
        if isinstance(error, TimeoutError) or getattr(error, "errno", None) in _CUT_ERRORS:
            return True
        error = error.__cause__
    return False
