"""Trying again. An arena runs for weeks with nobody watching, so no trouble may end it."""

import itertools
from collections.abc import Awaitable, Callable
from typing import TypeVar

import trio

from blottleships.entries.errors import HeldUp
from blottleships.errors import BlottleshipsError, first_cause

T = TypeVar("T")

LONGEST_PAUSE = 60.0


def pause_after(failures: int) -> float:
    """In seconds. There is no pause after the first failure: lost files can be made at once."""
    return 0.0 if failures < 2 else min(LONGEST_PAUSE, 2.0 ** min(failures - 2, 16))


def reason_for(error: BaseException) -> str:
    cause = first_cause(error)
    if isinstance(cause, HeldUp):
        return " ".join(cause.causes.values())
    return str(cause) if isinstance(cause, BlottleshipsError | OSError) else repr(cause)


async def until_done(
    job: str, attempt: Callable[[], Awaitable[T]], warn: Callable[[str], None]
) -> T:
    """For trouble that is not one version's, such as a full disk or a locked database."""
    last_reason = ""
    for failures in itertools.count(2):
        try:
            return await attempt()
        except (BlottleshipsError, OSError) as error:
            if (reason := reason_for(error)) != last_reason:
                warn(f"The arena cannot {job}, and keeps trying: {reason}")
            last_reason = reason
        await trio.sleep(pause_after(failures))
    raise AssertionError
