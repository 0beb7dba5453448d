"""Saying what we are waiting for, once the wait is long enough to look like a hang."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

PATIENCE = 3.0


@contextmanager
def noting_slowness(
    say: Callable[[str], None], message: str | Callable[[], str], after: float = PATIENCE
) -> Iterator[None]:
    """Say `message` once, from another thread, if the block is still running `after` seconds."""
    timer = threading.Timer(after, lambda: say(message() if callable(message) else message))
    timer.daemon = True
    timer.start()
    try:
        yield
    finally:
        timer.cancel()
