"""Standard streams that may be closed, full or unread, and must not stop the work."""

import io
import os
import select
import signal
import sys
from contextlib import suppress
from typing import Any

_UNREAD_PATIENCE = 2.0


class _Messages(io.RawIOBase):
    """Standard error, which loses what it cannot write and never raises."""

    patience: float | None = None
    """How long to wait for a reader who has fallen behind. None is for ever."""
    _unread = False

    def writable(self) -> bool:
        return True

    def fileno(self) -> int:
        return 2

    def isatty(self) -> bool:
        return os.isatty(2)

    def write(self, data: Any) -> int:
        with suppress(OSError):
            self._unread = not select.select([], [2], [], 0 if self._unread else self.patience)[1]
            if not self._unread:
                # No more than is sure to fit.
                return os.write(2, data[: select.PIPE_BUF])
        return len(data)


_messages = _Messages()


def guard_streams() -> None:
    for descriptor, name in enumerate(["stdin", "stdout", "stderr"]):
        if getattr(sys, name) is None:
            # Otherwise the next file to be opened, perhaps the database, would take its place.
            discard(descriptor)
            setattr(sys, name, os.fdopen(descriptor, "w" if descriptor else "r", closefd=False))
    if reconfigure := getattr(sys.stdout, "reconfigure", None):
        reconfigure(errors="backslashreplace")
    if sys.__stderr__ and sys.stderr is sys.__stderr__:
        buffered, encoding = io.BufferedWriter(_messages), sys.__stderr__.encoding
        sys.stderr = io.TextIOWrapper(buffered, encoding, "backslashreplace", line_buffering=True)


def outlive_the_terminal() -> None:
    """Carry on if the terminal is closed, or nobody reads our messages."""
    _messages.patience = _UNREAD_PATIENCE
    # A handler, because bots would inherit an ignored signal.
    if signal.getsignal(signal.SIGHUP) is not signal.SIG_IGN:
        signal.signal(signal.SIGHUP, lambda *_: None)


def discard(descriptor: int) -> None:
    """Point a standard stream at nothing."""
    nothing = os.open(os.devnull, os.O_RDWR)
    if nothing != descriptor:
        os.dup2(nothing, descriptor)
        os.close(nothing)
    os.set_inheritable(descriptor, True)
