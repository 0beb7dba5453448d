"""Opening an older database. A writer migrates its tables. A reader leaves them unchanged.

Importing Alembic takes longer than a short tournament, so it is imported only to migrate.
"""

import sqlite3
from pathlib import Path
from typing import TYPE_CHECKING

from sqlalchemy import Connection

from blottleships.store.schema import REVISIONS, metadata

if TYPE_CHECKING:
    from alembic.config import Config


def bring_up_to_date(connection: Connection, revision: str | None) -> None:
    """Inside the caller's transaction. `revision` is None if there are no tables yet."""
    if revision is None:
        metadata.create_all(connection, checkfirst=False)
        connection.exec_driver_sql(
            "CREATE TABLE alembic_version (version_num VARCHAR(32) NOT NULL, "
            "CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num))"
        )
        connection.exec_driver_sql("INSERT INTO alembic_version VALUES (?)", (REVISIONS[-1],))
    elif revision != REVISIONS[-1]:
        from alembic import command

        command.upgrade(configuration(connection), "head")


def show_as_current(connection: sqlite3.Connection) -> None:
    """For this connection only, a missing table is empty and a missing column is null.

    So reading changes nothing, works in a read-only place, and the release that wrote the file
    can still use it.
    """
    for name, table in metadata.tables.items():
        there = {row[1] for row in connection.execute(f"PRAGMA main.table_info({name})")}
        wanted = table.columns.keys()
        if not there:
            columns = ", ".join(f'"{column}"' for column in wanted)
            connection.execute(f"CREATE TEMP TABLE {name} ({columns})")
        elif added := [f'NULL AS "{column}"' for column in wanted if column not in there]:
            # SQLite looks for a name among the temporary ones first.
            select = f"SELECT *, {', '.join(added)} FROM main.{name}"
            connection.execute(f"CREATE TEMP VIEW {name} AS {select}")


def configuration(connection: Connection | None = None) -> "Config":
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    # The value goes through configparser's interpolation.
    config.set_main_option("script_location", str(Path(__file__).parent).replace("%", "%%"))
    return config
