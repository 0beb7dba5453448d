"""Writing from Trio. It is a separate module so that commands that only read do not load Trio."""

from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar, TypeVarTuple

import trio

from blottleships.store import errors
from blottleships.store.sqlite.locks import longest_wait

_Arguments = TypeVarTuple("_Arguments")
_Value = TypeVar("_Value")

_WAIT_WHEN_STOPPING = 0.5
_turns = trio.lowlevel.RunVar[trio.CapacityLimiter]("turns to write")


async def write_in_thread(
    write: Callable[[*_Arguments], _Value], *arguments: *_Arguments
) -> _Value:
    """Do one transaction, even if cancelled, unless another program has the database locked."""
    try:
        turns = _turns.get()
    except LookupError:
        _turns.set(turns := trio.CapacityLimiter(1))

    def write_unless_locked() -> _Value:
        longest_wait.set(_WAIT_WHEN_STOPPING)
        return write(*arguments)

    try:
        return await trio.to_thread.run_sync(write, *arguments, limiter=turns)
    except trio.Cancelled:
        # The write had not begun: it was waiting for its turn, or for the lock.
        with trio.CancelScope(shield=True), suppress(errors.Locked):
            return await trio.to_thread.run_sync(write_unless_locked, limiter=turns)
        raise
