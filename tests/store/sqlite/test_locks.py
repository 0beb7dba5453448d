import errno
import fcntl
import os
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing, contextmanager

import pytest
import trio

from blottleships.errors import BlottleshipsError
from blottleships.results.export import export_csv, export_json
from blottleships.store import matches, runs
from blottleships.store.errors import Locked
from blottleships.store.sqlite import locks, writer
from blottleships.store.sqlite.database import open_database
from blottleships.store.sqlite.locks import is_running, run_lock, schema_lock
from blottleships.store.sqlite.threads import write_in_thread
from blottleships.store.sqlite.wal_recovery import wal_of
from tests.support.command import blottleships, exported, running
from tests.support.database import add_matches, match_count, read_only
from tests.support.settings import write
from tests.support.stored import begin
from tests.support.submissions import shell_bot
from tests.support.system import wait_until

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


def why_not_locked(path):
    with pytest.raises(BlottleshipsError, match="cannot lock") as caught, run_lock(path, "autumn"):
        pass
    return str(caught.value)


def test_a_lock_file_is_made_writable(tmp_path):
    with read_only(tmp_path) as (_, outside):
        (outside / "x.db.lock").touch(0o444)
        assert "writable" in why_not_locked(outside / "x.db")
        (outside / "x.db.lock").chmod(0o644)
        with run_lock(outside / "x.db", "autumn"):
            assert is_running(outside / "x.db", "autumn")


def test_only_a_disk_without_locks_is_left_for_a_local_one(tmp_path, monkeypatch):
    def on_a_network_disk(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    assert why_not_locked(tmp_path / "no/x.db").endswith("No such file or directory.")
    with monkeypatch.context() as patch:
        patch.setattr(fcntl, "lockf", on_a_network_disk)
        assert "a local disk" in why_not_locked(tmp_path / "far.db")
    with run_lock(tmp_path / "near.db", "autumn"):
        assert is_running(tmp_path / "near.db", "autumn")


HOLD_DATABASE = """
import sqlite3, sys
connection = sqlite3.connect(sys.argv[1], isolation_level=None, timeout=60)
connection.executescript(sys.argv[2])
print(flush=True)
sys.stdin.read()
"""


@contextmanager
def locked(path, script="BEGIN IMMEDIATE"):
    command = [sys.executable, "-c", HOLD_DATABASE, path, script]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        holder.stdout.readline()
        yield holder


@pytest.fixture
def hurried(monkeypatch):
    monkeypatch.setattr(locks, "PATIENCE", 0)
    token = locks.longest_wait.set(0.2)
    yield
    locks.longest_wait.reset(token)


def test_a_writer_names_the_holder_and_carries_on_once_it_is_closed(database, hurried, caplog):
    run = begin(database, rounds=9)
    with locked(database.path) as holder:
        with pytest.raises(Locked, match=rf"process {holder.pid}\).* locked"):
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
        wait_until(lambda: "-wal keeps growing" in caplog.text)
    wait_until(lambda: os.path.getsize(wal_of(database.path)) == 0)
