"""A run whose standard streams fail still stores every match, and writes its pages."""

import fcntl
import os
import pty
import signal
import subprocess
import termios

import pytest

from tests.support.advice import follow
from tests.support.command import BLOTTLESHIPS, exported, running
from tests.support.mocks import mock_command, write_settings


@pytest.fixture
def folder(tmp_path):
    write_settings(tmp_path, {"a": mock_command(), "b": mock_command(), "gone": ["./x"]}, games=1)
    return tmp_path


def assert_nothing_lost(folder):
    assert len(exported(folder)["matches"]) == 3
    assert (folder / "reports/index.html").exists()


@pytest.mark.parametrize(
    ("redirection", "status"), [("<&- >&- 2>&-", 0), (">/dev/full 2>/dev/full", 1)]
)
def test_closed_or_full_from_the_start(folder, redirection, status):
    command = ["sh", "-c", f'exec "$@" run {redirection}', "sh", *BLOTTLESHIPS]
    assert subprocess.run(command, cwd=folder, timeout=60).returncode == status
    assert_nothing_lost(folder)


def test_a_table_that_could_not_be_saved_is_shown_later(folder):
    with open("/dev/full", "w") as full, running("run", cwd=folder, stdout=full) as run:
        said = run.stderr.read()
    assert "gone" in follow(folder, said[said.index("could not be printed") :])


def test_a_reader_that_has_left_and_one_that_never_reads(folder):
    gone, stdout = os.pipe()
    os.close(gone)
    unread, stderr = os.pipe()
    os.write(stderr, bytes(fcntl.fcntl(stderr, fcntl.F_GETPIPE_SZ)))
    with running("run", cwd=folder, stdout=stdout, stderr=stderr) as run:
        assert run.wait(60) == 0
    for descriptor in (stdout, unread, stderr):
        os.close(descriptor)
    assert_nothing_lost(folder)


def test_a_terminal_that_is_closed(folder):
    ours, theirs = pty.openpty()

    def take_terminal():
        signal.signal(signal.SIGHUP, signal.SIG_DFL)
        os.setsid()
        fcntl.ioctl(0, termios.TIOCSCTTY, 0)

    streams = dict.fromkeys(["stdin", "stdout", "stderr"], theirs)
    with running("run", cwd=folder, preexec_fn=take_terminal, **streams) as run:
        os.close(theirs)
        assert b"Playing" in os.read(ours, 1000)
        os.close(ours)
        assert run.wait(60) == 0
    assert_nothing_lost(folder)
