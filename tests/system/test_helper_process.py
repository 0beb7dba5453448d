import os
import resource
import signal
import socket
import subprocess
import sys
from contextlib import closing

import psutil
import pytest

from blottleships.errors import ManagerTrouble
from blottleships.sandbox.process_tree import is_running
from blottleships.system.helper_process import Channel, Helper, TrioHelper, stop_helpers
from tests.support.system import wait_until

DOUBLER = """
import time
from blottleships.system.helper_process import answer_requests

answer_requests(lambda value, seconds=0: time.sleep(seconds) or value * 2)
"""
PARENT = """
from blottleships.system.helper_process import Helper

helper = Helper("doubles", "doubler")
helper.request(1)
helper.request(1, 120)
helper.result()
print(helper.process.pid, flush=True)
helper.result()
"""


@pytest.fixture(autouse=True)
def _doubler(tmp_path, monkeypatch):
    (tmp_path / "doubler.py").write_text(DOUBLER)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))


def test_large_requests_can_be_sent_ahead_and_are_answered_in_order():
    values = [bytes([number]) * 2_000_000 for number in range(3)]
    with closing(Helper("doubles", "doubler")) as helper:
        for value in values:
            helper.request(value)
        assert all(helper.result() == value * 2 for value in values)


def test_files_in_the_current_folder_shadow_no_module(tmp_path, monkeypatch):
    (tmp_path / "here").mkdir()
    (tmp_path / "here" / "doubler.py").write_text("raise SystemExit")
    monkeypatch.chdir(tmp_path / "here")
    with closing(Helper("doubles", "doubler")) as helper:
        helper.request(2)
        assert helper.result() == 4


def test_a_dead_helper_gives_an_error_that_names_its_job():
    with closing(Helper("doubles", "doubler")) as helper:
        helper.process.kill()
        helper.process.wait()
        helper.request(1)
        with pytest.raises(ManagerTrouble, match="doubles"):
            helper.result()


async def test_a_helper_with_low_priority_answers_and_then_stops_by_itself():
    helper = TrioHelper("doubles", "doubler", nice=3)
    await helper.send((21,))
    assert await helper.receive() == 42
    assert psutil.Process(helper.process.pid).nice() == min(19, psutil.Process().nice() + 3)
    await stop_helpers([helper])
    assert helper.process.returncode == 0


async def test_a_helper_that_is_still_loading_is_not_waited_for(tmp_path):
    (tmp_path / "slow.py").write_text("import time; time.sleep(120)")
    helper = TrioHelper("loads", "slow")
    await helper.send((21,))
    await stop_helpers([helper])
    # A helper that was waited for would have ended by SIGKILL.
    assert helper.process.returncode == -signal.SIGUSR1


def test_a_busy_helper_ends_when_its_parent_is_killed():
    with subprocess.Popen([sys.executable, "-c", PARENT], stdout=subprocess.PIPE) as parent:
        helper = int(parent.stdout.readline())
        assert is_running(helper)
        parent.kill()
    wait_until(lambda: not is_running(helper))


class OpenFile:
    def __init__(self):
        self.descriptors = [os.open(os.devnull, os.O_RDONLY)]

    def close(self):
        os.close(*self.descriptors)


async def test_a_descriptor_arrives_once_the_limit_on_open_files_is_raised():
    async def pass_one(limit):
        sender, receiver = (Channel(end, lambda file: [file]) for end in socket.socketpair())
        with closing(sender), closing(receiver):
            await sender.send(OpenFile())
            resource.setrlimit(resource.RLIMIT_NOFILE, (limit, hard))
            try:
                (await receiver.receive()).close()
            finally:
                resource.setrlimit(resource.RLIMIT_NOFILE, (soft, hard))

    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    with pytest.raises(ManagerTrouble, match="Raise the limit"):
        await pass_one(0)
    await pass_one(soft)
