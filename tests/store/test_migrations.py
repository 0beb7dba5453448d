import signal
import subprocess
import sys

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import create_engine

from blottleships.store import migrations, schema
from blottleships.store.database import open_database
from blottleships.store.failures import NoResults
from tests.support.stored import begin, play_out

OPEN = """
import sys
from blottleships.store.database import open_database
open_database(sys.argv[1], create=True)
"""

DIE_HALF_WAY = """
import os, sqlalchemy

@sqlalchemy.event.listens_for(sqlalchemy.Engine, "after_cursor_execute")
def die(connection, cursor, statement, *_):
    if "CREATE TABLE games" in statement:
        os.kill(os.getpid(), 9)
"""


def layout(connection):
    """Includes what Alembic does not compare: the order of columns, and primary keys."""
    return {
        table: connection.exec_driver_sql(f"PRAGMA table_info({table})").all()
        for table in schema.metadata.tables
    }


def test_the_models_and_the_migrations_agree(database):
    with database.reading() as migrated, create_engine("sqlite://").connect() as modelled:
        assert compare_metadata(MigrationContext.configure(migrated), schema.metadata) == []
        schema.metadata.create_all(modelled)
        assert layout(migrated) == layout(modelled)


def test_the_list_of_revisions_is_complete():
    scripts = ScriptDirectory.from_config(migrations.configuration()).walk_revisions()
    assert tuple(script.revision for script in scripts)[::-1] == schema.REVISIONS


def test_a_new_database_is_marked_and_has_a_log(database):
    with database.reading() as connection:
        assert connection.exec_driver_sql("PRAGMA journal_mode").scalar() == "wal"
        assert connection.exec_driver_sql("PRAGMA application_id").scalar() == 0x426C6F74


def test_a_current_database_is_opened_without_alembic(database):
    script = OPEN + "assert 'alembic' not in sys.modules"
    assert subprocess.run([sys.executable, "-c", script, database.path]).returncode == 0


def test_creation_killed_half_way_is_started_again(tmp_path):
    path = tmp_path / "x.db"
    killed = subprocess.run([sys.executable, "-c", DIE_HALF_WAY + OPEN, path])
    assert killed.returncode == -signal.SIGKILL
    with pytest.raises(NoResults):
        open_database(path)
    with open_database(path, create=True) as database:
        assert len(play_out(database, begin(database))) == 1


def test_processes_may_race_to_create_it(tmp_path):
    script = "import blottleships.store.migrations; print(flush=True); input()" + OPEN
    command = [sys.executable, "-c", script, tmp_path / "x.db"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
    with subprocess.Popen(command, **pipes) as one, subprocess.Popen(command, **pipes) as other:
        for process in one, other:
            process.stdout.readline()
        for process in one, other:
            process.stdin.write(b"\n")
    assert (one.returncode, other.returncode) == (0, 0)
