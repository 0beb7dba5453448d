"""Tables and text on stdout. A terminal gets colour and its own width. A pipe gets plain text."""

import sys
import textwrap
from collections.abc import Sequence
from typing import Literal, NamedTuple

import click
from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from blottleships.cli.output.progress import wrapped
from blottleships.report.pages.short_names import short_names
from blottleships.text import printable, printable_lines

_GAP = 2
PIPED_WIDTH = 80
_USUAL_NAME, _SHORTEST_NAME = 24, 12
_LEAST_NEEDED = 9
"""Columns with at least this `spare` are left out before the gaps get narrower."""
_ALWAYS_PIPED = 2
"""Columns with at most this `spare` are never left out of piped output."""


class Column(NamedTuple):
    title: str
    cells: Sequence[str]
    left: bool = False
    """Text, not numbers. The first such column is the one that is cut short to fit."""
    style: str = ""
    spare: int = 0
    """In a narrow terminal, the column with the highest is left out first. 0 always stays."""

    @property
    def width(self) -> int:
        return max(map(cell_len, [self.title, *self.cells]))


def terminal() -> Console | None:
    """A console for stdout, unless that is piped or cannot move its cursor."""
    if not sys.stdout.isatty():
        return None
    console = Console(markup=False, highlight=False, emoji=False)
    return None if console.is_dumb_terminal else console


def print_table(
    columns: Sequence[Column],
    row_styles: Sequence[str] = (),
    fit: Literal["terminal", "always", "never"] = "terminal",
) -> list[str]:
    """Returns the titles of the columns that were printed. Piped names are never cut."""
    columns = [column._replace(cells=[printable(c) for c in column.cells]) for column in columns]
    console = terminal()
    gap = _GAP
    if console and fit != "never":
        columns, gap = _fitted(columns, console.width)
    elif fit == "always":
        columns = _without_spare(columns, PIPED_WIDTH, _GAP, _ALWAYS_PIPED + 1)
    header, *rows = lines = [
        Text(" " * gap).join(cells) for cells in zip(*map(_aligned, columns), strict=True)
    ]
    for line in lines:
        line.rstrip()
    if console:
        header.stylize("bold")
        for row, style in zip(rows, row_styles, strict=False):
            row.stylize(style)
        stroke = "-" if console.options.ascii_only else "\N{BOX DRAWINGS LIGHT HORIZONTAL}"
        rule = Text(stroke * min(_total(columns, gap), console.width), "dim")
        console.print(Text("\n").join([header, rule, *rows]), soft_wrap=True)
    else:
        click.echo("\n".join(line.plain for line in lines))
    return [column.title for column in columns]


def print_note(text: str, style: str = "", indent: int = 0) -> None:
    """One line, which is wrapped between words only in a terminal."""
    if console := terminal():
        for line in Text(printable(text), style).wrap(console, max(1, console.width - indent)):
            line.rstrip()
            console.print(Text(" " * indent) + line)
    else:
        click.echo(" " * indent + printable(text))


def print_paragraph(text: str, style: str = "", indent: int = 0) -> None:
    """Like `print_note`, but wrapped even when it is piped."""
    if terminal():
        print_note(text, style, indent)
    else:
        click.echo(textwrap.indent(wrapped(printable(text), PIPED_WIDTH - indent), " " * indent))


def print_block(text: str, indent: int) -> None:
    """Lines that are never wrapped, such as a board or a bot's own output."""
    click.echo(textwrap.indent(printable_lines(text), " " * indent))


def _total(columns: Sequence[Column], gap: int) -> int:
    return sum(column.width for column in columns) + gap * (len(columns) - 1)


def _fitted(columns: list[Column], room: int) -> tuple[list[Column], int]:
    """Returns the columns and their gap. First gaps shrink, then long names, then columns go."""
    columns = _without_spare(columns, room, _GAP, _LEAST_NEEDED)
    if _total(columns, _GAP) <= room:
        return columns, _GAP
    names = next(column for column in columns if column.left)
    columns = _without_spare(columns, room + max(0, names.width - _USUAL_NAME), 1, 1)
    excess = _total(columns, 1) - room
    short = short_names(names.cells, max(_SHORTEST_NAME, names.width - excess), "..")
    shortened = names._replace(cells=[short[cell] for cell in names.cells])
    return [shortened if column is names else column for column in columns], 1


def _without_spare(columns: list[Column], room: int, gap: int, least: int) -> list[Column]:
    """Leave out columns whose `spare` is at least `least`, until the rest fit in `room`."""
    while _total(columns, gap) > room:
        sparest = max(columns, key=lambda column: column.spare)
        if sparest.spare < least:
            break
        columns = [column for column in columns if column is not sparest]
    return columns


def _aligned(column: Column) -> list[Text]:
    """The title and the cells, padded to the column's width."""
    width = column.width
    cells = [Text(column.title), *(Text(cell, column.style) for cell in column.cells)]
    for cell in cells:
        cell.align("left" if column.left else "right", width)
    return cells
