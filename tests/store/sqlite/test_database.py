import os
import random
import shutil
import sqlite3
from contextlib import closing, suppress

import pytest

from blottleships.errors import BlottleshipsError
from blottleships.results.export import export_json
from blottleships.store import runs
from blottleships.store.errors import NoResults
from blottleships.store.matches import add_match
from blottleships.store.sqlite.database import open_database
from tests.store.keep_release import RELEASES
from tests.support.database import read_only
from tests.support.stored import begin, match_of, play_out, random_game


@pytest.fixture
def path(database):
    """A closed database with a finished run."""
    play_out(database, begin(database, list("abc")))
    database.close()
    return database.path


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def execute(path, script):
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(script)


def read_everything(path, **options):
    with open_database(path, **options) as database:
        return ["".join(export_json(database, run)) for run in runs.all_runs(database)]


def assert_refused(path, words, **options):
    before = contents(path.parent)
    with pytest.raises(BlottleshipsError, match=words) as refusal:
        read_everything(path, **options)
    assert str(path) in str(refusal.value)
    assert contents(path.parent) == before


@pytest.mark.parametrize("create", [False, True])
class TestRefusedAndUntouched:
    @pytest.mark.parametrize("content", [b"x", b"name,score\n" * 500])
    def test_not_sqlite(self, tmp_path, create, content):
        (tmp_path / "x.db").write_bytes(content)
        assert_refused(tmp_path / "x.db", "not a Blottleships database", create=create)

    @pytest.mark.parametrize("mode", ["DELETE", "WAL"])
    def test_foreign(self, tmp_path, create, mode):
        execute(tmp_path / "x.db", f"PRAGMA journal_mode = {mode}; CREATE TABLE games (name)")
        assert_refused(tmp_path / "x.db", "another program", create=create)

    def test_newer(self, path, create):
        execute(path, "UPDATE alembic_version SET version_num = '9999'")
        assert_refused(path, "newer version", create=create)

    def test_newer_with_a_log_left_by_a_crash(self, path, create):
        copy = path.with_name("copy.db")
        with closing(sqlite3.connect(path)) as connection:
            connection.executescript("UPDATE alembic_version SET version_num = '9999'")
            for suffix in "", "-wal":
                shutil.copy(f"{path}{suffix}", f"{copy}{suffix}")
        before = contents(path.parent)
        with pytest.raises(BlottleshipsError, match="newer version"):
            open_database(copy, create=create)
        assert contents(path.parent).items() >= before.items()

    def test_cut_short(self, path, create):
        os.truncate(path, path.stat().st_size // 2)
        assert_refused(path, "is corrupt", create=create)

    def test_a_page_of_games_overwritten(self, path, create):
        with closing(sqlite3.connect(path)) as connection:
            query = "SELECT rootpage FROM sqlite_master WHERE name = 'games'"
            (page,) = connection.execute(query).fetchone()
        with path.open("r+b") as file:
            file.seek((page - 1) * 4096)
            file.write(b"\xff" * 4096)
        assert_refused(path, "is corrupt", create=create)
        with pytest.raises(BlottleshipsError, match="is corrupt"):
            open_database(path, write=True)


@pytest.mark.parametrize("trouble", ["not SQLite", "foreign", "newer", "corrupt"])
def test_another_file_can_be_used_instead(path, trouble):
    if trouble in ("not SQLite", "corrupt"):
        path.write_bytes(b"x" * 9000 if trouble == "not SQLite" else path.read_bytes()[:9000])
    else:
        newer = "UPDATE alembic_version SET version_num = '9999'"
        execute(path, newer if trouble == "newer" else "PRAGMA application_id = 7")
    assert_refused(path, "`database` setting", create=True)
    before = path.read_bytes()
    with open_database(path.with_name("another.db"), create=True) as database:
        begin(database)
    assert path.read_bytes() == before
    if trouble == "not SQLite":
        assert_refused(path, "another folder", create=True)
        path.rename(path.with_name("away"))
        open_database(path, create=True).close()


@pytest.mark.parametrize("way", ["dump", "vacuum"])
def test_a_copy_made_with_sqlite_is_as_good_as_the_original(path, way):
    copy = path.with_name("copy.db")
    with closing(sqlite3.connect(path)) as connection:
        if way == "dump":
            execute(copy, "\n".join(connection.iterdump()))
        else:
            connection.execute("VACUUM INTO ?", [str(copy)])
    assert read_everything(copy) == read_everything(path)
    with open_database(copy, write=True) as database, database.snapshot() as reader:
        before = runs.all_runs(reader)
        # Without a log, this would wait for the reader.
        play_out(database, begin(database))
        assert runs.all_runs(reader) == before != runs.all_runs(database)


@pytest.mark.parametrize(
    "damage",
    [
        "DROP TABLE faults",
        "DELETE FROM alembic_version",
        "DELETE FROM entrants WHERE bot = 'a'",
        "UPDATE tournaments SET settings = '{'",
        "UPDATE matches SET winner = 2",
        "UPDATE games SET shots = x'01ff'",
        "UPDATE games SET shots = x'00ff'",
        "UPDATE games SET fleet_0 = x'0009'",
    ],
)
def test_rows_that_make_no_sense_are_corruption(path, damage):
    execute(path, damage)
    assert_refused(path, "is corrupt")


def test_no_flipped_byte_gives_a_traceback_or_changes_the_file(path):
    good, rng = path.read_bytes(), random.Random(1)
    in_use = [place for place, byte in enumerate(good) if byte]
    for _ in range(25):
        damaged = bytearray(good)
        damaged[rng.choice(in_use)] = rng.randrange(256)
        path.write_bytes(damaged)
        with suppress(BlottleshipsError):
            read_everything(path)
        assert path.read_bytes() == damaged


def test_reading_never_creates_a_database(tmp_path):
    (tmp_path / "empty.db").touch()
    for name in "missing.db", "empty.db", "no/folder.db":
        with pytest.raises(NoResults):
            open_database(tmp_path / name)
    assert contents(tmp_path) == {"empty.db": b""}


def test_a_missing_folder_or_a_folder_in_the_way_is_named(tmp_path):
    with pytest.raises(BlottleshipsError, match="does not exist"):
        open_database(tmp_path / "no" / "x.db", create=True)
    (tmp_path / "no").mkdir()
    open_database(tmp_path / "no" / "x.db", create=True).close()
    with pytest.raises(BlottleshipsError, match="is a folder"):
        open_database(tmp_path, create=True)


@pytest.mark.parametrize("name", ["é 100% ?mode=ro#.db", os.fsdecode(b"r\xe9sultats.db")])
def test_any_file_name_works(tmp_path, name):
    path = tmp_path / name
    with open_database(path, create=True) as database:
        begin(database)
    assert len(read_everything(path)) == 1
    assert set(contents(tmp_path)) == {path.name, f"{path.name}.lock"}


def test_a_full_disk_loses_nothing_that_was_stored(database):
    run = begin(database, rounds=99, games=10)
    ten = [random_game(random.Random(1))] * 10
    add_match(database, run, match_of(ten, 1))
    with database.writing() as connection:
        # SQLite reports this limit with the same code as a full disk.
        connection.exec_driver_sql("PRAGMA max_page_count = 1")
    with pytest.raises(BlottleshipsError, match="is full"):
        for number in range(2, 99):
            add_match(database, run, match_of(ten, number))
    assert runs.played(database, run) == (number - 1, 10 * (number - 1))
    database.close()
    add_match(database, run, match_of(ten, number))
    assert runs.played(database, run) == (number, 10 * number)


@pytest.mark.parametrize("of_release", [False, True])
def test_a_read_only_folder_can_be_read_and_refuses_writes(path, of_release):
    if of_release:
        shutil.copy(RELEASES / "1.0.0" / "finished.db", path)
    expected = read_everything(path)
    with read_only(path.parent) as (folder, _):
        assert read_everything(folder / path.name) == expected
        assert_refused(folder / path.name, "read-only", create=True)
        assert_refused(folder / "new.db", "read-only", create=True)


def test_the_file_alone_is_whole_once_the_writer_has_left(database, tmp_path):
    run = begin(database)
    play_out(database, run)
    with open_database(database.path) as reader, reader.snapshot() as view:
        expected = ["".join(export_json(view, run))]
        database.close()
    assert read_everything(shutil.copy(database.path, tmp_path / "copy.db")) == expected
