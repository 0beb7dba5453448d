import os
import random
import shutil
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest

from blottleships.store import runs
from blottleships.store.matches import add_match
from blottleships.store.sqlite import writer
from blottleships.store.sqlite.database import open_database
from tests.support.stored import match_of, random_game

NOBODY = 65534
_GAMES = [random_game(random.Random(1))] * 3


@pytest.fixture
def database(tmp_path):
    """A new one, where the commands look for it when run in `tmp_path`."""
    with open_database(tmp_path / "blottleships.db", create=True) as opened:
        yield opened


def add_matches(database, run, count, after=None):
    """To a run of `ada` and `bob`, numbered on from those that it has."""
    after = runs.played(database, run)[0] if after is None else after
    for number in range(after + 1, after + count + 1):
        add_match(database, run, match_of(_GAMES, number))


def match_count(path):
    with open_database(path) as database:
        return sum(runs.played(database, run)[0] for run in runs.all_runs(database))


def crash(path, count):
    """Have a process add matches to the latest run, and die with all of them still in the log."""
    if child := os.fork():
        assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == -9
        return
    try:
        writer._SHORTEST_REST = 600
        database = open_database(path, write=True)
        add_matches(database, runs.find_run(database), count)
        os.kill(os.getpid(), 9)
    finally:
        os._exit(1)


@contextmanager
def read_only(folder):
    """Yields a read-only copy of the folder and a writable one beside it, and gives up root."""
    # Not under tmp_path, which only its owner can enter.
    with tempfile.TemporaryDirectory() as name:
        outside = Path(name).resolve()
        outside.chmod(0o777)
        copy = shutil.copytree(folder, outside / "read-only")
        for each in (*copy.iterdir(), copy):
            each.chmod(0o555)
        if is_root := os.geteuid() == 0:
            os.setresuid(NOBODY, NOBODY, 0)
        try:
            yield copy, outside
        finally:
            if is_root:
                os.setresuid(0, 0, 0)
