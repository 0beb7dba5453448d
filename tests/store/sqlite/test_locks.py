import subprocess
import sys

import pytest

from blottleships.errors import BlottleshipsError
from blottleships.store.sqlite.locks import is_running, run_lock

# The forked child outlives its parent, until stdin is closed.
HOLD = """
import os, pathlib, sys
from blottleships.store.sqlite.locks import run_lock
with run_lock(pathlib.Path(sys.argv[1]), "autumn"):
    if os.fork():
        print(flush=True)
    sys.stdin.read()
    os._exit(0)
"""

ASK = """
import pathlib, sys
from blottleships.store.sqlite.locks import is_running
print([is_running(pathlib.Path(sys.argv[1]), name) for name in ("autumn", "spring")])
"""


def assert_refused(path):
    with pytest.raises(BlottleshipsError, match="already running"), run_lock(path, "autumn"):
        pass


def test_one_process_plays_a_tournament_until_it_dies(tmp_path):
    path, alias = tmp_path / "x.db", tmp_path / "alias.db"
    alias.symlink_to(path)
    command = [sys.executable, "-c", HOLD, path]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        holder.stdout.readline()
        assert is_running(path, "autumn") and not is_running(path, "spring")
        assert_refused(path)
        assert_refused(alias)
        with run_lock(path, "spring"):
            assert is_running(path, "autumn")
        holder.kill()
        holder.wait()
        assert not is_running(path, "autumn")
        with run_lock(path, "autumn"):
            assert is_running(path, "autumn")
    assert {file.name for file in tmp_path.iterdir()} == {"alias.db", "x.db.lock"}


def test_nothing_else_in_the_process_lets_go_of_the_lock(tmp_path):
    path = tmp_path / "x.db"
    with run_lock(path, "autumn"):
        assert_refused(path)
        assert not is_running(path, "spring")
        with run_lock(path, "spring"):
            pass
        seen = subprocess.check_output([sys.executable, "-c", ASK, path], text=True)
        assert seen == "[True, False]\n"
    assert not is_running(path, "autumn")


def test_asking_creates_nothing(tmp_path):
    assert not is_running(tmp_path / "x.db", "autumn")
    assert list(tmp_path.iterdir()) == []
