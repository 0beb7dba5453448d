"""What people do to the file after a crash, or during a run, and the advice that they are given."""

import os
import re
import shutil
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path

import pytest

from blottleships.errors import BlottleshipsError
from blottleships.store import runs
from blottleships.store.sqlite import writer
from blottleships.store.sqlite.backup import back_up
from blottleships.store.sqlite.database import open_database
from blottleships.store.sqlite.wal_recovery import WalState, wal_of, wal_state
from tests.support.database import add_matches, crash, match_count, read_only
from tests.support.stored import begin
from tests.support.system import wait_until

RELEASE = Path(__file__).parents[1] / "releases" / "1.0.0"


def cp(source, target):
    """By another process: one of ours that closed the file would lose its locks on it."""
    subprocess.run(["cp", source, target], check=True)


def sql(path, script):
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(script)


def is_sound(path):
    with closing(sqlite3.connect(path)) as connection:
        return connection.execute("PRAGMA integrity_check").fetchall() == [("ok",)]


def refusal(action, *arguments, **options):
    with pytest.raises(BlottleshipsError) as caught:
        action(*arguments, **options)
    return str(caught.value)


@pytest.fixture
def path(tmp_path):
    """A closed database with 5 matches. Its folder has no neighbours."""
    path = tmp_path / "top" / "event" / "blottleships.db"
    path.parent.mkdir(parents=True)
    with open_database(path, create=True) as database:
        add_matches(database, begin(database, rounds=999), 5)
    return path


@pytest.fixture
def no_checkpoints(monkeypatch):
    monkeypatch.setattr(writer, "_SHORTEST_REST", 600)


class TestAfterACrash:
    def test_a_renamed_file_gets_its_last_matches_when_it_is_opened(self, path):
        crash(path, 20)
        cp(path, copy := path.with_name("copy.db"))
        assert match_count(copy) == 5
        assert match_count(path.rename(path.with_name("autumn.db"))) == 25

    @pytest.mark.parametrize("create", [False, True])
    @pytest.mark.parametrize("place", ["old.db", "../attic/old.db"])
    @pytest.mark.parametrize("advice", ["move it back", "NEW.db-wal"])
    def test_a_moved_file_is_refused_and_the_advice_recovers_every_match(
        self, path, advice, place, create
    ):
        crash(path, 20)
        (moved := path.parent / place).parent.mkdir(exist_ok=True)
        path.rename(moved)
        before = moved.read_bytes(), wal_of(path).read_bytes()
        message = refusal(open_database, path, create=create)
        assert advice in message and str(wal_of(path)) in message
        assert not path.exists() and (moved.read_bytes(), wal_of(path).read_bytes()) == before
        if advice == "NEW.db-wal":
            wal_of(path).rename(wal_of(moved))
        else:
            moved = moved.rename(path)
        open_database(moved, write=True).close()
        assert match_count(moved) == 25 and is_sound(moved)
        open_database(path, create=True).close()

    @pytest.mark.parametrize("written", [False, True])
    def test_a_moved_file_is_used_before_its_log_follows(self, path, tmp_path, written, caplog):
        crash(path, 20)
        log = wal_of(path).read_bytes()
        moved = path.rename(tmp_path / "moved.db")
        with open_database(moved, write=written) as database:
            add_matches(database, runs.find_run(database), int(written))
        assert match_count(moved) == 5 + written
        wal_of(path).rename(wal_of(moved))
        assert match_count(moved) == (6 if written else 25) and is_sound(moved)
        kept = [aside.read_bytes() for aside in tmp_path.glob("moved.db.earlier-*-wal")]
        assert kept == [log] * written and ("earlier-" in caplog.text) == written

    def test_a_file_renamed_to_make_way_for_a_backup_loses_nothing(self, path, tmp_path):
        back_up(open_database(path), backup := tmp_path / "backup.db")
        crash(path, 20)
        old = path.rename(path.with_name("old.db"))
        cp(backup, path)
        assert (match_count(path), match_count(old)) == (5, 25)

    @pytest.mark.parametrize("remove", [Path.unlink, lambda path: os.truncate(path, 0)])
    def test_a_deleted_file_needs_its_log_deleted(self, path, remove):
        crash(path, 20)
        remove(path)
        assert "delete the log" in refusal(open_database, path, create=True)
        wal_of(path).unlink()
        open_database(path, create=True).close()

    @pytest.mark.parametrize("put", [cp, os.rename])
    @pytest.mark.parametrize("kind", ["backup", "cp", "vacuum", "dump", "other", "1.0.0"])
    def test_a_copy_put_in_its_place_is_used_as_it_is(self, path, tmp_path, kind, put, caplog):
        copy = tmp_path / "copy.db"
        if kind == "backup":
            back_up(open_database(path), copy)
        elif kind == "vacuum":
            sql(path, f"VACUUM INTO '{copy}'")
        elif kind == "dump":
            with closing(sqlite3.connect(path)) as connection:
                sql(copy, "\n".join(connection.iterdump()))
        elif kind == "other":
            with open_database(copy, create=True) as database:
                add_matches(database, begin(database, rounds=9), 2)
        else:
            cp(path if kind == "cp" else RELEASE / "finished.db", copy)
        if kind == "cp":
            with open_database(path, write=True) as database:
                add_matches(database, runs.find_run(database), 1)
        expected, whole = match_count(copy), match_count(path) + 20
        crash(path, 20)
        cp(path, old := tmp_path / "old.db")
        put(copy, path)
        assert match_count(path) == expected and is_sound(path)
        aside = re.search(r"(\S+earlier\S+-wal).* OLD.db-wal", caplog.text)
        os.rename(aside[1], wal_of(old))
        assert match_count(old) == whole and is_sound(old)

    def test_the_whole_folder_can_be_copied(self, path, tmp_path, caplog):
        crash(path, 20)
        copy = shutil.copytree(path.parent, tmp_path / "copy") / path.name
        open_database(copy, write=True).close()
        assert match_count(copy) == 25 and not wal_of(copy).exists() and not caplog.text

    def test_a_crash_in_the_middle_of_a_checkpoint_loses_nothing(self, path, tmp_path):
        crash(path, 60)
        done = shutil.copytree(path.parent, tmp_path / "done") / path.name
        open_database(done, write=True).close()
        before, after = path.read_bytes(), done.read_bytes()
        for pages in (1, 5, len(before) // 4096):
            path.write_bytes(after[: pages * 4096] + before[pages * 4096 :])
            assert match_count(path) == 65

    def test_a_corrupt_file_is_moved_away_and_restored(self, path, tmp_path):
        back_up(open_database(path), backup := tmp_path / "backup.db")
        crash(path, 20)
        with path.open("r+b") as file:
            file.seek(4096)
            file.write(b"\xff" * 4096 * 12)
        message = refusal(open_database, path, create=True)
        assert f"{path.name}-wal" in message and "blottleships backup" in message
        for each in (path, wal_of(path)):
            each.rename(tmp_path / each.name)
        cp(backup, path)
        open_database(path, write=True).close()
        assert match_count(path) == 5

    @pytest.mark.parametrize("with_index", [False, True])
    def test_it_is_read_with_its_log_in_a_read_only_folder(self, path, with_index):
        crash(path, 20)
        if not with_index:
            Path(f"{path}-shm").unlink()
        with read_only(path.parent) as (folder, outside):
            assert match_count(folder / path.name) == 25
            message = refusal(open_database, folder / path.name, write=True)
            assert "its folder is read-only" in message and "blottleships backup" in message
            back_up(open_database(folder / path.name), outside / "copy.db")
            open_database(outside / "copy.db", write=True).close()
            assert match_count(outside / "copy.db") == 25

    def test_another_files_log_in_a_read_only_folder_needs_the_file_copied(self, path):
        crash(path, 20)
        cp(RELEASE / "finished.db", path)
        with read_only(path.parent) as (folder, outside):
            assert f"Copy only {path.name}" in refusal(open_database, folder / path.name)
            with open_database(shutil.copy(folder / path.name, outside)) as database:
                assert len(runs.all_runs(database)) == 8

    @pytest.mark.parametrize("ending", ["", "-wal", "-shm", ".lock"])
    def test_the_one_file_that_is_read_only_is_named(self, path, ending):
        crash(path, 1)
        with read_only(path.parent) as (folder, outside):
            copy = shutil.copytree(folder, outside / "copy") / path.name
            for each in (copy.parent, *copy.parent.iterdir()):
                each.chmod(0o555 if each.name == path.name + ending else 0o755)
            message = refusal(open_database, copy, write=True)
            assert f"{f'{copy}{ending}' if ending else 'the file'} is read-only" in message
            Path(f"{copy}{ending}").chmod(0o644)
            open_database(copy, write=True).close()

    def test_an_unreadable_file_is_read_once_its_permissions_are_fixed(self, path):
        with read_only(path.parent) as (folder, outside):
            copy = shutil.copy(folder / path.name, outside / "copy.db")
            copy.chmod(0)
            assert "check the permissions" in refusal(open_database, copy)
            copy.chmod(0o600)
            assert match_count(copy) == 5


class TestALogOfRelease1:
    """It has no stamps."""

    @pytest.fixture
    def path(self, tmp_path):
        cp(RELEASE / "finished.db", live := tmp_path / "live.db")
        (path := tmp_path / "event" / "blottleships.db").parent.mkdir()
        with closing(sqlite3.connect(live)) as connection:
            connection.executescript(
                "DELETE FROM faults WHERE id % 2; UPDATE entrants SET bio = 'In the log';"
                "UPDATE games SET hits_0 = 0 WHERE id > 300"
            )
            cp(live, path)
            cp(wal_of(live), wal_of(path))
        assert wal_state(path, wal_of(path)) is WalState.UNSTAMPED
        return path

    def bio(self, path):
        with open_database(path) as database:
            return runs.entrants_of(database, runs.get_run(database, 1))[0].bio

    def test_its_own_is_read_even_in_a_read_only_folder(self, path):
        with read_only(path.parent) as (folder, _):
            assert self.bio(folder / path.name) == "In the log"
        open_database(path, write=True).close()
        assert self.bio(path) == "In the log"

    def test_it_is_not_applied_to_a_restored_copy(self, path):
        cp(RELEASE / "unfinished.db", path)
        open_database(path, write=True).close()
        assert self.bio(path) == "Sails as bosun" and is_sound(path)

    def test_one_in_use_is_left_alone_whatever_it_holds(self, path):
        with closing(sqlite3.connect(path)) as editor:
            editor.executescript("DELETE FROM stderr_tails")
            assert self.bio(path) == "In the log"

    def test_it_is_not_thrown_away(self, path):
        path.rename(path.with_name("old.db"))
        assert "NEW.db-wal" in refusal(open_database, path, create=True)
        assert wal_of(path).stat().st_size


class TestDuringARun:
    @pytest.fixture
    def database(self, path):
        with open_database(path, write=True) as database:
            database.run = runs.find_run(database)
            yield database

    def test_the_file_alone_is_soon_whole(self, database, path, tmp_path):
        add_matches(database, database.run, 10)
        wait_until(lambda: wal_of(path).stat().st_size == 0)
        cp(path, tmp_path / "copy.db")
        assert match_count(tmp_path / "copy.db") == 15

    @pytest.mark.parametrize("whole_folder", [False, True])
    def test_moved(self, no_checkpoints, database, path, tmp_path, whole_folder):
        add_matches(database, database.run, 10)
        what = path.parent if whole_folder else path
        away = what.rename(tmp_path / "away")
        moved = away / path.name if whole_folder else away
        message = refusal(add_matches, database, database.run, 1, after=15)
        assert f"in {moved}." in message
        database.close()
        assert match_count(moved) == 15
        away.rename(what)
        with open_database(path, write=True) as again:
            add_matches(again, database.run, 1)
        assert match_count(path) == 16

    @pytest.mark.parametrize("harm", ["rm", "rm all", "mv over"])
    def test_deleted_or_replaced(self, no_checkpoints, database, path, tmp_path, harm):
        add_matches(database, database.run, 10)
        for each in path.parent.iterdir() if harm == "rm all" else [path]:
            each.unlink()
        if harm == "mv over":
            cp(RELEASE / "finished.db", path)
        message = refusal(add_matches, database, database.run, 1, after=15)
        database.close()
        if harm == "mv over":
            assert path.read_bytes() == (RELEASE / "finished.db").read_bytes()
        os.rename(re.search(r"(\S+rescued-[-\d]+)", message)[1], path)
        open_database(path, write=True).close()
        assert match_count(path) == 15 and is_sound(path)

    @pytest.mark.parametrize("log_is_empty", [False, True])
    def test_a_backup_copied_over_it_is_not_damaged(self, database, path, tmp_path, log_is_empty):
        back_up(database, backup := tmp_path / "backup.db")
        add_matches(database, database.run, 40)
        wait_until(lambda: wal_of(path).stat().st_size == 0)
        with database.snapshot():
            if not log_is_empty:
                add_matches(database, database.run, 1)
            cp(backup, path)
            assert "copied over" in refusal(add_matches, database, database.run, 1, after=50)
        database.close()
        assert path.read_bytes() == backup.read_bytes()
        with open_database(path, write=True) as again:
            add_matches(again, database.run, 1)
        assert match_count(path) == 6 and is_sound(path)

    @pytest.mark.parametrize("endings", [["-wal"], ["-shm"], ["-wal", "-shm"]], ids=" ".join)
    def test_its_log_is_deleted(self, no_checkpoints, database, path, endings):
        add_matches(database, database.run, 10)
        for ending in endings:
            Path(f"{path}{ending}").unlink()
        add_matches(database, database.run, 1, after=15)
        assert match_count(path) == 16

    def test_other_writers_do_not_stop_it(self, database, path):
        for _ in range(3):
            add_matches(database, database.run, 1)
            with open_database(path, write=True) as other:
                add_matches(other, database.run, 1)
            add_matches(database, database.run, 1)
            sql(path, "VACUUM; PRAGMA wal_checkpoint")
        assert match_count(path) == 14

    def test_a_reader_is_told_that_it_has_gone(self, path):
        with open_database(path) as reader:
            away = path.rename(path.with_name("away"))
            assert "Put it back" in refusal(runs.all_runs, reader)
            away.rename(path)
            assert runs.all_runs(reader)
