"""What the tests need of the machine."""

import os
import shutil
import socket
import time

import pytest


def unavailable(reason):
    """Skip the test, except in CI, which must have installed everything."""
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


def require(program):
    """The path of a program from a system package."""
    return shutil.which(program) or unavailable(f"{program} is not installed")


def as_ordinary_user():
    """What to put before a command, so that file modes and hard limits apply even to root."""
    return [require("unshare"), "--map-user=1000", "--map-group=1000"] if os.getuid() == 0 else []


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def wait_until(condition, patience=60):
    """Poll until `condition()` is true, and return its value."""
    deadline = time.monotonic() + patience
    while not (value := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)
    return value
