"""One table from a file of any supported type. Every row that has text is in the result.

The caller says which headings it knows, and decides what the cells mean.
"""

from typing import NamedTuple

from blottleships.config.document import read_bytes
from blottleships.errors import SettingsError
from blottleships.tables.csv_file import read_csv
from blottleships.tables.rows import (
    MOST_BYTES,
    MOST_COLUMNS,
    MOST_ROWS,
    IsHeading,
    Row,
    split_at_heading,
)
from blottleships.tables.workbook import read_workbook
from blottleships.text import printable

# The first bytes of .xlsx and .ods, and of .xls.
_WORKBOOKS = (b"PK\3\4", b"\xd0\xcf\x11\xe0")


class Sheet(NamedTuple):
    titles: list[Row]
    """The rows above the table."""
    heading: Row | None
    rows: list[Row]
    notes: list[str]
    """What the user should know about how the file was read."""


def read_sheet(path: str, is_heading: IsHeading) -> Sheet:
    """The file's content shows its type, because platforms give text files the name `.xls`."""
    shown = printable(path)
    data = read_bytes(path, shown, MOST_BYTES)
    read = read_workbook if data.startswith(_WORKBOOKS) else read_csv
    rows, notes = read(data, shown, is_heading)
    if len(rows) > MOST_ROWS or any(len(row.cells) > MOST_COLUMNS for row in rows):
        raise SettingsError(
            f"{shown} is too large. The limit is {MOST_ROWS:,} rows and {MOST_COLUMNS:,} columns."
        )
    return Sheet(*split_at_heading(rows, is_heading), notes)
