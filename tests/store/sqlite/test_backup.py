import os
import shutil
import sqlite3
import threading
from contextlib import closing

import pytest

from blottleships.errors import BlottleshipsError
from blottleships.store import runs
from blottleships.store.sqlite import backup
from blottleships.store.sqlite.backup import back_up
from blottleships.store.sqlite.database import open_database
from tests.store.keep_release import RELEASES
from tests.support.command import blottleships
from tests.support.database import add_matches, match_count
from tests.support.stored import begin


@pytest.fixture
def run(database):
    add_matches(database, run := begin(database, rounds=999), 5)
    return run


def names(folder):
    return {each.name for each in folder.iterdir() if not each.name.startswith("blottleships.db")}


def test_the_command(run, tmp_path):
    name = os.fsdecode(b"r\xe9serve.db")
    assert "Backed up" in blottleships("backup", name, cwd=tmp_path).stdout
    assert names(tmp_path) == {name} and match_count(tmp_path / name) == 5
    assert (tmp_path / name).stat().st_mode & 0o777 == 0o600
    assert "private" in blottleships("backup", "reports/x.db", cwd=tmp_path, status=2).stderr


def test_every_copy_made_during_a_run_is_whole(database, run, tmp_path, monkeypatch):
    monkeypatch.setattr(backup, "_PAGES_AT_A_TIME", 1)
    writing = threading.Thread(target=add_matches, args=(database, run, 150))
    writing.start()
    for number in range(4):
        at_least = match_count(database.path)
        back_up(open_database(database.path), copy := tmp_path / f"{number}.db")
        with open_database(copy) as opened:
            matches, games = runs.played(opened, run)
        assert matches >= at_least and games == 3 * matches
    writing.join()


def test_a_copy_of_an_older_database_is_still_fit_for_its_release(tmp_path):
    old = shutil.copy(RELEASES / "1.0.0" / "finished.db", tmp_path / "old.db")
    back_up(open_database(old), tmp_path / "copy.db")
    with (
        closing(sqlite3.connect(old)) as one,
        closing(sqlite3.connect(tmp_path / "copy.db")) as two,
    ):
        assert list(one.iterdump()) == list(two.iterdump())
        assert two.execute("SELECT * FROM alembic_version").fetchall() == [("0001",)]


def test_a_file_is_replaced_only_when_asked(database, run, tmp_path):
    (target := tmp_path / "copy.db").write_text("mine")
    with pytest.raises(BlottleshipsError, match="pass --force"):
        back_up(database, target)
    assert target.read_text() == "mine"
    back_up(database, target, replace=True)
    assert match_count(target) == 5


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("blottleships.db", "the database itself"),
        ("blottleships.db-wal", "the database itself"),
        ("link", "the database itself"),
        (".", "a folder"),
        ("used.db", "used.db-wal exists"),
        ("no/such.db", "No such file"),
    ],
)
def test_an_unsuitable_target_is_refused(database, run, tmp_path, name, words):
    (tmp_path / "link").symlink_to(database.path)
    (tmp_path / "used.db-wal").touch()
    with pytest.raises(BlottleshipsError, match=words):
        back_up(database, tmp_path / name, replace=True)
    assert names(tmp_path) == {"link", "used.db-wal"} and match_count(database.path) == 5
    back_up(database, tmp_path / "another.db")
    assert match_count(tmp_path / "another.db") == 5


def test_a_corrupt_database_does_not_replace_a_good_backup(database, run, tmp_path):
    back_up(database, target := tmp_path / "copy.db")
    database.close()
    with closing(sqlite3.connect(database.path)) as connection:
        connection.executescript("DELETE FROM matches WHERE number = 2")
    with pytest.raises(BlottleshipsError, match=r"blottleships\.db is corrupt"):
        back_up(database, target, replace=True)
    assert names(tmp_path) == {"copy.db"} and match_count(target) == 5
