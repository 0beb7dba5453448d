"""Tables of an earlier revision: a writer migrates them, and a reader only sees them as today's."""

import sqlite3

from sqlalchemy import Connection

from blottleships.store.schema import REVISIONS, metadata


def bring_up_to_date(connection: Connection, revision: str | None) -> None:
    """Inside the caller's transaction. `revision` is None if there are no tables yet."""
    if revision is None:
        # Importing Alembic takes longer than a short tournament.
        metadata.create_all(connection, checkfirst=False)
        connection.exec_driver_sql(
            "CREATE TABLE alembic_version (version_num VARCHAR(32) NOT NULL, "
            "CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num))"
        )
        connection.exec_driver_sql("INSERT INTO alembic_version VALUES (?)", (REVISIONS[-1],))
    elif revision != REVISIONS[-1]:
        from blottleships.store import migrations

        migrations.upgrade(connection)


def show_as_current(connection: sqlite3.Connection) -> None:
    """For this connection only, a missing table is empty and a missing column is null.

    So reading changes nothing, works in a read-only place, and leaves the file fit for the release
    that wrote it.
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
