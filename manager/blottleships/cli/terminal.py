"""Tables on stdout: styled and fitted in a terminal, plain and whole when piped."""

import sys
from collections.abc import Sequence
from typing import NamedTuple

import click
from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from blottleships.text import printable

_GAP = "  "
_SHORTEST_NAME = 16


class Column(NamedTuple):
    title: str
    cells: Sequence[str]
    left: bool = False
    """Text, not numbers. The first such column is the one that is cut short to fit."""
    style: str = ""
    spare: int = 0
    """In a narrow terminal, columns are left out from the highest down. Never one with 0."""

    @property
    def width(self) -> int:
        return max(map(cell_len, [self.title, *self.cells]))


def terminal() -> Console | None:
    """A console for stdout, unless that is piped or cannot move its cursor."""
    if not sys.stdout.isatty():
        return None
    console = Console(markup=False, highlight=False, emoji=False)
    return None if console.is_dumb_terminal else console


def print_table(columns: Sequence[Column], row_styles: Sequence[str] = ()) -> list[str]:
    """Returns the titles of the columns that were printed."""
    columns = [column._replace(cells=[printable(c) for c in column.cells]) for column in columns]
    console = terminal()
    widths = [column.width for column in columns]
    if console:
        columns, widths = _fitted(columns, console.width)
    header = _line(columns, widths, [column.title for column in columns], styled=False)
    rows = [_line(columns, widths, row) for row in zip(*(c.cells for c in columns), strict=True)]
    if console:
        header.stylize("bold")
        for row, style in zip(rows, row_styles, strict=False):
            row.stylize(style)
        stroke = "-" if console.options.ascii_only else "\N{BOX DRAWINGS LIGHT HORIZONTAL}"
        rule = Text(stroke * min(_total(widths), console.width), "dim")
        console.print(Text("\n").join([header, rule, *rows]), soft_wrap=True)
    else:
        click.echo("\n".join(line.plain for line in [header, *rows]))
    return [column.title for column in columns]


def print_note(text: str, style: str = "") -> None:
    """One line, which a terminal wraps between words."""
    if console := terminal():
        console.print(Text(printable(text), style))
    else:
        click.echo(printable(text))


def _total(widths: Sequence[int]) -> int:
    return sum(widths) + len(_GAP) * (len(widths) - 1)


def _fitted(columns: list[Column], room: int) -> tuple[list[Column], list[int]]:
    while True:
        widths = [column.width for column in columns]
        names = next(index for index, column in enumerate(columns) if column.left)
        shortest = min(widths[names], _SHORTEST_NAME)
        widths[names] = max(shortest, widths[names] - max(0, _total(widths) - room))
        sparest = max(columns, key=lambda column: column.spare)
        if _total(widths) <= room or not sparest.spare:
            return columns, widths
        columns = [column for column in columns if column is not sparest]


def _line(
    columns: Sequence[Column], widths: Sequence[int], cells: Sequence[str], styled: bool = True
) -> Text:
    parts = []
    for column, width, cell in zip(columns, widths, cells, strict=True):
        part = Text(cell, column.style if styled else "", overflow="ellipsis")
        part.align("left" if column.left else "right", width)
        parts.append(part)
    line = Text(_GAP).join(parts)
    line.rstrip()
    return line
