"""A database written by any release must open in every later one, and say the same."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from blottleships.store import runs, writes
from blottleships.store.database import open_database
from blottleships.store.recording import add_match
from blottleships.tournament.export import export_json
from tests.support.stored import hosted_match

RELEASES = Path(__file__).with_name("releases")


@pytest.fixture(params=["1.0.0"])
def release(request, tmp_path):
    """Its database, and the export of each run that it gave."""
    path = tmp_path / "blottleships.db"
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript((RELEASES / f"{request.param}.sql").read_text("utf-8"))
    return path, json.loads((RELEASES / f"{request.param}.json").read_bytes())


def without_new_fields(now, then):
    if isinstance(now, dict) and isinstance(then, dict):
        return {key: without_new_fields(now[key], then[key]) for key in now if key in then}
    if isinstance(now, list) and isinstance(then, list) and len(now) == len(then):
        return list(map(without_new_fields, now, then))
    return now


def test_it_gives_the_same_export(release):
    path, then = release
    with open_database(path) as database:
        now = [json.loads("".join(export_json(database, run))) for run in runs.all_runs(database)]
    assert [run["tournament"]["format"] for run in then] == ["round-robin", "knockout", "ladder"]
    assert without_new_fields(now, then) == then


def test_its_ladder_carries_on(release):
    path, then = release
    ladder = then[-1]
    with open_database(path, create=True) as database:
        run = writes.open_ladder(
            database, ladder["tournament"]["name"], ladder["tournament"]["game"]
        )
        game_id = add_match(database, run, hosted_match())
    assert run.id == ladder["tournament"]["id"]
    assert game_id == ladder["matches"][-1]["games"][-1]["id"] + 1
