"""Other programs' locks, and slow readers."""

import os
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing, contextmanager

import pytest
import trio

from blottleships.results.export import export_csv, export_json
from blottleships.store import matches, runs
from blottleships.store.errors import Locked
from blottleships.store.sqlite import waiting, writer
from blottleships.store.sqlite.database import open_database, write_in_thread
from blottleships.store.sqlite.locks import schema_lock
from blottleships.store.sqlite.wal_stamps import wal_of
from tests.support.command import blottleships, exported, running
from tests.support.database import add_matches, match_count
from tests.support.settings import write
from tests.support.stored import begin
from tests.support.submissions import shell_bot
from tests.support.system import wait_until

HOLD = """
import sqlite3, sys
connection = sqlite3.connect(sys.argv[1], isolation_level=None, timeout=60)
connection.executescript(sys.argv[2])
print(flush=True)
sys.stdin.read()
"""


@contextmanager
def locked(path, script="BEGIN IMMEDIATE"):
    command = [sys.executable, "-c", HOLD, path, script]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        holder.stdout.readline()
        yield holder


@pytest.fixture
def hurried(monkeypatch):
    monkeypatch.setattr(waiting, "PATIENCE", 0)
    token = waiting.longest_wait.set(0.2)
    yield
    waiting.longest_wait.reset(token)


def test_a_writer_names_the_holder_and_carries_on_once_it_is_closed(database, hurried, caplog):
    run = begin(database, rounds=9)
    with locked(database.path) as holder:
        with pytest.raises(Locked, match=rf"process {holder.pid}\) has kept .* Close that program"):
            add_matches(database, run, 1)
        assert f"process {holder.pid}) to unlock the database" in caplog.text
        assert match_count(database.path) == 0
    add_matches(database, run, 1)
    assert match_count(database.path) == 1


@pytest.mark.parametrize("write", [False, True])
@pytest.mark.parametrize("mode", ["journal_mode = DELETE", "locking_mode = EXCLUSIVE"])
def test_a_lock_that_keeps_out_readers_too(database, hurried, mode, write, caplog):
    begin(database)
    database.close()
    with locked(database.path, f"PRAGMA {mode}; BEGIN EXCLUSIVE"), pytest.raises(Locked):
        open_database(database.path, write=write)
    assert "Waiting for another program" in caplog.text
    assert runs.all_runs(open_database(database.path, write=write))


def test_waiting_to_migrate_is_not_silent(database, hurried, caplog):
    with schema_lock(database.path), pytest.raises(Locked):
        open_database(database.path, write=True)
    assert "Waiting for" in caplog.text


async def test_a_cancelled_write_is_made_unless_the_database_is_locked(database):
    run = begin(database, rounds=9)
    with trio.CancelScope() as scope:
        scope.cancel()
        await write_in_thread(add_matches, database, run, 1)
    with locked(database.path), trio.move_on_after(0.1) as scope:
        await write_in_thread(add_matches, database, run, 1)
    assert scope.cancelled_caught and match_count(database.path) == 1


def test_ctrl_c_ends_a_run_that_waits_for_a_lock(tmp_path):
    for name in "abc":
        gate = f'"game begin") while [ -e {tmp_path}/hold ]; do sleep 0.05; done;'
        script = shell_bot(name, 0).replace('"game begin")', gate)
        write(tmp_path / "entries" / name, script, executable=True)
    settings = 'sandbox = "off"\n[tournaments.t]\nentries = "entries"\ngames = 1\nmove_time = 60'
    write(tmp_path / "tournaments.toml", settings)
    (tmp_path / "hold").touch()
    with running("run", cwd=tmp_path) as run:
        next(line for line in run.stderr if line.startswith("Playing"))
        with locked(tmp_path / "blottleships.db"):
            (tmp_path / "hold").unlink()
            next(line for line in run.stderr if "to unlock the database" in line)
            run.send_signal(signal.SIGINT)
            assert run.wait(30) == 130
    blottleships("run", cwd=tmp_path)
    assert len(exported(tmp_path, 1)["matches"]) == 3


@pytest.mark.parametrize("what", ["matches", "json", "csv"])
def test_a_reader_of_ours_that_has_stalled_does_not_hold_the_log(database, what):
    run = begin(database, rounds=999)
    add_matches(database, run, 100)
    pieces = {
        "matches": lambda: matches.stream_matches(database, run),
        "json": lambda: export_json(database, run),
        "csv": lambda: export_csv(database, run, "games"),
    }[what]
    whole, stalled = list(pieces()), pieces()
    start = [next(stalled) for _ in range(10)]
    add_matches(database, run, 20)
    wait_until(lambda: os.path.getsize(wal_of(database.path)) == 0, patience=20)
    assert [*start, *stalled] == whole


def test_another_programs_long_read_is_named_as_the_cause(database, monkeypatch, caplog):
    monkeypatch.setattr(writer, "_LONG_LOG", 0)
    run = begin(database, rounds=9)
    with closing(sqlite3.connect(database.path, isolation_level=None)) as other:
        other.executescript("BEGIN; SELECT * FROM matches")
        add_matches(database, run, 5)
        wait_until(lambda: "It shrinks when you close that program" in caplog.text)
    wait_until(lambda: os.path.getsize(wal_of(database.path)) == 0)
