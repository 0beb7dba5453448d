"""Waiting for child processes that have been told to end."""

import subprocess
from collections.abc import Sequence

import trio

_POLL = 0.002


async def wait_for_exits(processes: Sequence[subprocess.Popen[bytes]], patience: float) -> None:
    """Wait up to `patience` seconds, even in a cancelled scope."""
    with trio.move_on_after(patience, shield=True):
        while any(process.poll() is None for process in processes):  # noqa: ASYNC110
            await trio.sleep(_POLL)
