"""A database written by any release must open in every later one, and say the same."""

import json
import shutil
import sqlite3
from contextlib import closing

import pytest

from blottleships import read_results, run_tournament
from blottleships.store import writes
from blottleships.store.database import open_database
from blottleships.store.recording import add_match
from blottleships.version import __version__
from tests.store.keep_release import RELEASES
from tests.support.stored import hosted_match


@pytest.fixture(params=sorted(RELEASES.glob("*.sql")), ids=lambda dump: dump.stem)
def then(request, tmp_path):
    """The export that it gave of each run. Its database and settings are put in `tmp_path`."""
    with closing(sqlite3.connect(tmp_path / "blottleships.db")) as connection:
        connection.executescript(request.param.read_text("utf-8"))
    shutil.copy(request.param.with_suffix(".toml"), tmp_path / "tournaments.toml")
    return json.loads(request.param.with_suffix(".json").read_bytes())


def without_new_fields(now, then):
    if isinstance(now, dict) and isinstance(then, dict):
        return {key: without_new_fields(now[key], then[key]) for key in now if key in then}
    if isinstance(now, list) and isinstance(then, list) and len(now) == len(then):
        return list(map(without_new_fields, now, then))
    return now


def test_this_version_is_among_them():
    assert (RELEASES / f"{__version__}.sql").exists(), "run python -m tests.store.keep_release"


def test_it_gives_the_same_export(tmp_path, then):
    now = [read_results(run["tournament"]["id"], config=tmp_path) for run in then]
    assert now and without_new_fields(now, then) == then


def test_its_unfinished_run_resumes(tmp_path, then):
    (before,) = (run for run in then if run["tournament"]["status"] == "unfinished")
    run_id = run_tournament(before["tournament"]["name"], config=tmp_path, workers=1)
    assert run_id == before["tournament"]["id"]
    after = without_new_fields(read_results(run_id, config=tmp_path), before)
    assert after["tournament"]["status"] == "finished"
    assert len(after["matches"]) == before["tournament"]["matches_expected"]


def test_its_ladder_carries_on(tmp_path, then):
    (ladder,) = (run for run in then if run["tournament"]["status"] == "open")
    about = ladder["tournament"]
    with open_database(tmp_path / "blottleships.db", create=True) as database:
        run = writes.open_ladder(database, about["name"], about["game"])
        game_id = add_match(database, run, hosted_match())
    assert run.id == about["id"]
    assert game_id == ladder["matches"][-1]["games"][-1]["id"] + 1
