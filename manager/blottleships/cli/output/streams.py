"""Keeping the work going when stdout or stderr is closed, is full or is not being read."""

import io
import os
import select
import signal
import sys
from contextlib import suppress
from typing import Any

_UNREAD_PATIENCE = 2.0


class _Lossy(io.RawIOBase):
    """A stream that loses what it cannot write, and never raises."""

    def __init__(self, descriptor: int) -> None:
        self.patience: float | None = None
        """How long to wait for a reader who has fallen behind. None means no limit."""
        self._descriptor = descriptor
        self._unread = False

    def writable(self) -> bool:
        return True

    def fileno(self) -> int:
        return self._descriptor

    def isatty(self) -> bool:
        return os.isatty(self._descriptor)

    def write(self, data: Any) -> int:
        with suppress(OSError):
            wait = 0 if self._unread else self.patience
            self._unread = not select.select([], [self], [], wait)[1]
            if not self._unread:
                # A larger write could block.
                return os.write(self._descriptor, data[: select.PIPE_BUF])
        return len(data)

    def as_text(self, encoding: str) -> io.TextIOWrapper:
        buffered = io.BufferedWriter(self)
        return io.TextIOWrapper(buffered, encoding, "backslashreplace", line_buffering=True)


_messages = _Lossy(2)


def guard_streams() -> None:
    for descriptor, name in enumerate(["stdin", "stdout", "stderr"]):
        if getattr(sys, name) is None:
            # Otherwise the next file to be opened, perhaps the database, would take its place.
            discard(descriptor)
            setattr(sys, name, os.fdopen(descriptor, "w" if descriptor else "r", closefd=False))
    if reconfigure := getattr(sys.stdout, "reconfigure", None):
        reconfigure(errors="backslashreplace")
    if sys.__stderr__ and sys.stderr is sys.__stderr__:
        sys.stderr = _messages.as_text(sys.__stderr__.encoding)


def outlive_the_terminal() -> None:
    """Keep running if the terminal is closed, or nobody reads our messages."""
    _messages.patience = _UNREAD_PATIENCE
    # A handler, because bots would inherit an ignored signal.
    if signal.getsignal(signal.SIGHUP) is not signal.SIG_IGN:
        signal.signal(signal.SIGHUP, lambda *_: None)


def never_wait_for_readers() -> None:
    """For a server: lines that nobody reads, on either stream, are lost after a short wait."""
    lines = _Lossy(1)
    lines.patience = _messages.patience = _UNREAD_PATIENCE
    if sys.__stdout__ and sys.stdout is sys.__stdout__:
        sys.stdout = lines.as_text(sys.__stdout__.encoding)


def discard(descriptor: int) -> None:
    """Connect a standard stream to the null device."""
    nothing = os.open(os.devnull, os.O_RDWR)
    if nothing != descriptor:
        os.dup2(nothing, descriptor)
        os.close(nothing)
    os.set_inheritable(descriptor, True)
