import errno
import socket

import pytest
import trio

from blottleships.system.connecting import GaveUp, keep_connecting


def failing(*errors):
    """Raises each in turn, or hangs for None, and then connects."""
    left = list(errors)

    async def connect():
        if not left:
            return "connected"
        raise left.pop(0) or await trio.sleep_forever()

    return connect


async def test_each_new_reason_is_told_once(autojump_clock):
    refused, told = OSError(errno.ECONNREFUSED, "x"), []
    connect = failing(refused, refused, None, socket.gaierror(), trio.BrokenResourceError())
    assert await keep_connecting(connect, 60, on_failure=told.append) == "connected"
    assert told == [
        "Connection refused",
        "no answer",
        "that host name is not known",
        "it closed the connection",
    ]


@pytest.mark.parametrize(("seconds", "overtime", "taken"), [(0, 10, 10), (3, 0, 3), (15, 1, 16)])
async def test_silence_is_given_up_on_in_time(autojump_clock, seconds, overtime, taken):
    with pytest.raises(GaveUp, match="no answer"):
        await keep_connecting(failing(None, None, None), seconds, overtime=overtime)
    assert trio.current_time() == taken


async def test_running_out_of_files_is_not_blamed_on_the_other_end():
    wrapped = OSError("all attempts failed")
    wrapped.__cause__ = ExceptionGroup("", [OSError(errno.EMFILE, "Too many open files")])
    with pytest.raises(OSError, match="Too many"):
        await keep_connecting(failing(wrapped), 60)
