import random
import sqlite3
from contextlib import closing

import pytest
from msgspec.structs import replace
from sqlalchemy import func, select

from blottleships.cli.commands.database import delete
from blottleships.errors import BlottleshipsError
from blottleships.model.records import BotSpec
from blottleships.results.export import export_json
from blottleships.store import matches, runs, schema
from blottleships.store.codec import pack_json
from blottleships.store.deletion import delete_run
from blottleships.store.errors import Locked
from blottleships.store.matches import add_match
from blottleships.store.sqlite import locks
from blottleships.store.sqlite.locks import run_lock
from tests.support.command import blottleships
from tests.support.database import add_matches
from tests.support.stored import CRASH, begin, faulted_game, hosted_match, match_of

SHARED = "a line that both runs hold"


def talkative_run(database, name):
    """Returns the run, and each text that only it holds, as it lies in the file."""
    rng, run = random.Random(name), begin(database, name=name, rounds=99)
    texts = [rng.randbytes(rng.choice([10, 2000])).hex() for _ in range(41)]
    runs.update_entrant(database, run, BotSpec(key="ada", build_log=texts[0]))
    for number in range(1, 21):
        games = [faulted_game(replace(CRASH, stderr=texts[number]))]
        add_match(database, run, replace(match_of(games, number), stderr=(texts[-number], SHARED)))
    return run, [pack_json(text)[1:40] for text in texts]


def on_disk(folder):
    return b"".join(each.read_bytes() for each in folder.glob("blottleships.db*"))


def test_the_command_removes_the_run_its_pages_and_its_stderr(database, tmp_path):
    with database.writing() as connection:
        # As release 1.0.0 wrote, where SQLite was not built to clear what it frees.
        connection.exec_driver_sql("PRAGMA secure_delete = OFF")
    (run, secrets), (other, others) = (talkative_run(database, name) for name in ("a", "b"))
    export = "".join(export_json(database, other))
    database.close()
    blottleships("report", cwd=tmp_path)
    assert "delete 1 --yes" in blottleships("delete", "a", cwd=tmp_path, status=2).stderr
    assert (tmp_path / "reports/runs/1").exists()
    assert all(secret in on_disk(tmp_path) for secret in secrets if len(secret) < 30)
    # With another connection open, closing does not empty the log.
    with closing(sqlite3.connect(database.path)) as bystander:
        bystander.execute("SELECT count(*) FROM games").fetchall()
        with run_lock(database.path, "a"):
            assert "running" in blottleships("delete", 1, "--yes", cwd=tmp_path, status=1).stderr
        assert "Deleted run 1 (a, 20" in blottleships("delete", 1, "--yes", cwd=tmp_path).stdout
        left = on_disk(tmp_path)
    assert not any(secret in left for secret in secrets)
    assert any(secret in left for secret in others)
    assert [each.name for each in (tmp_path / "reports/runs").iterdir()] == ["2"]
    assert runs.get_run(database, run.id) is None
    assert "".join(export_json(database, other)) == export
    assert set(matches.stderr_of(database, other, "bob").values()) == {SHARED}


def test_nothing_is_left_but_the_ids_which_are_never_used_again(database):
    run, _ = talkative_run(database, "a")
    ladder = runs.open_ladder(database, "jgp", "jgp")
    last_game = add_match(database, ladder, hosted_match())
    for each in (ladder, run):
        delete_run(database, each)
    with database.reading() as connection:
        tables = schema.metadata.sorted_tables
        used = [t.name for t in tables if connection.scalar(select(func.count()).select_from(t))]
    assert used == ["deleted_runs"]
    with pytest.raises(BlottleshipsError, match="has been deleted"):
        add_match(database, ladder, hosted_match())
    new = begin(database)
    assert (new.id, new.first_game) == (3, last_game + 1)
    # A host that is started again gets a new ladder.
    assert add_match(database, runs.open_ladder(database, "jgp", "jgp"), hosted_match()) > last_game


def test_a_deletion_that_a_reader_blocks_can_be_finished(database, tmp_path, monkeypatch, capsys):
    _, secrets = talkative_run(database, "a")
    monkeypatch.chdir(tmp_path)
    token = locks.longest_wait.set(0.1)
    with database.snapshot(), pytest.raises(Locked):
        delete.callback("a", yes=True, config=None)
    locks.longest_wait.reset(token)
    assert "`blottleships delete 1 --yes` again" in capsys.readouterr().err
    delete.callback("1", yes=True, config=None)
    assert not any(secret in on_disk(tmp_path) for secret in secrets)
    with pytest.raises(BlottleshipsError, match="no run '1'"):
        delete.callback("1", yes=True, config=None)


def test_a_reader_is_told_if_its_run_is_deleted(database):
    add_matches(database, run := begin(database, rounds=999), 100)
    next(stream := matches.stream_matches(database, run))
    delete_run(database, run)
    with pytest.raises(BlottleshipsError, match="was deleted while it was being read"):
        list(stream)
