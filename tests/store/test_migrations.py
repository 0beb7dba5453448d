import shutil
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import select

from blottleships.model.run_rules import CURRENT_RULES, RunRules
from blottleships.store import migrations, schema
from blottleships.store.errors import NoResults
from blottleships.store.runs import all_runs
from blottleships.store.sqlite.database import open_database
from tests.store.keep_release import RELEASES
from tests.support.stored import begin, play_out

OPEN = """
import sys
from blottleships.store.sqlite.database import open_database
open_database(sys.argv[1], create=True)
"""

DIE_HALF_WAY = """
import os, sqlalchemy

@sqlalchemy.event.listens_for(sqlalchemy.Engine, "after_cursor_execute")
def die(connection, cursor, statement, *_):
    if "CREATE TABLE match_logs" in statement:
        os.kill(os.getpid(), 9)
"""


def layout(database):
    """Includes what Alembic does not compare: the order of columns, and primary keys."""
    with database.reading() as connection:
        assert compare_metadata(MigrationContext.configure(connection), schema.metadata) == []
        names = connection.exec_driver_sql("SELECT name FROM sqlite_master").scalars().all()
        return {
            name: connection.exec_driver_sql(f"PRAGMA table_info({name})").all() for name in names
        }


@pytest.fixture
def oldest(tmp_path):
    return shutil.copy(RELEASES / "1.0.0" / "finished.db", tmp_path / "oldest.db")


def test_a_migrated_database_is_like_a_new_one(database, oldest):
    with open_database(oldest, write=True) as migrated:
        assert layout(migrated) == layout(database)


def test_reading_an_older_one_gives_what_migrating_it_would(oldest):
    def rows(**options):
        with open_database(oldest, **options) as database, database.reading() as connection:
            return [connection.execute(select(t)).all() for t in schema.metadata.sorted_tables]

    assert rows() == rows(write=True)


def test_migration_killed_half_way_changes_nothing(oldest):
    killed = subprocess.run([sys.executable, "-c", DIE_HALF_WAY + OPEN, oldest])
    assert killed.returncode == -signal.SIGKILL
    with closing(sqlite3.connect(oldest)) as connection:
        assert len(connection.execute("PRAGMA table_info(tournaments)").fetchall()) == 13
    with open_database(oldest, write=True) as database:
        assert {run.rules for run in all_runs(database)} == {RunRules.RELEASE_1_0}
        assert begin(database).rules is CURRENT_RULES


def test_the_list_of_revisions_is_complete():
    scripts = ScriptDirectory.from_config(migrations.configuration()).walk_revisions()
    assert tuple(script.revision for script in scripts)[::-1] == schema.REVISIONS


def test_a_new_database_is_marked_and_has_a_log(database):
    with database.reading() as connection:
        assert connection.exec_driver_sql("PRAGMA journal_mode").scalar() == "wal"
        assert connection.exec_driver_sql("PRAGMA application_id").scalar() == 0x426C6F74


def test_a_database_is_made_and_opened_without_alembic_or_trio(tmp_path):
    script = OPEN * 2 + "assert not {'alembic', 'trio'} & sys.modules.keys()"
    assert subprocess.run([sys.executable, "-c", script, tmp_path / "x.db"]).returncode == 0


def test_creation_killed_half_way_is_started_again(tmp_path):
    path = tmp_path / "x.db"
    killed = subprocess.run([sys.executable, "-c", DIE_HALF_WAY + OPEN, path])
    assert killed.returncode == -signal.SIGKILL
    with pytest.raises(NoResults):
        open_database(path)
    with open_database(path, create=True) as database:
        assert len(play_out(database, begin(database))) == 1


def test_processes_may_race_to_create_it(tmp_path):
    script = "import blottleships.store.sqlite.database; print(flush=True); input()" + OPEN
    command = [sys.executable, "-c", script, tmp_path / "x.db"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
    with subprocess.Popen(command, **pipes) as one, subprocess.Popen(command, **pipes) as other:
        for process in one, other:
            process.stdout.readline()
        for process in one, other:
            process.stdin.write(b"\n")
    assert (one.returncode, other.returncode) == (0, 0)
