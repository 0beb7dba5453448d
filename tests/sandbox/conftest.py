import os
import subprocess
from pathlib import Path

import pytest

from tests.support.entries import prepared
from tests.support.system import require


@pytest.fixture(scope="session")
def tricks(tmp_path_factory):
    """The folder of the built tricks.c."""
    folder = tmp_path_factory.mktemp("tricks")
    source = Path(__file__).with_name("tricks.c")
    subprocess.run([require("cc"), "-w", "-pthread", "-o", folder / "tricks", source], check=True)
    return folder


@pytest.fixture
def trickster(tricks, tmp_path):
    """Prepares a bot that does one trick."""

    async def prepare(trick, table="", sandbox="required"):
        bots = f'[bots.ada]\ndirectory = "{tricks}"\ncommand = "./tricks {trick}"\n{table}'
        return (await prepared(tmp_path, bots, f'sandbox = "{sandbox}"')).specs["ada"]

    return prepare


@pytest.fixture
def one_core():
    before = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(before)})
    yield
    os.sched_setaffinity(0, before)
