"""Reading a table that a spreadsheet, a learning platform or an editor saved.

This finds the encoding, the separator and the heading row. The caller says which headings it knows,
and decides what the cells mean. Every row that has text is in the result.
"""

import codecs
import csv
import io
import itertools
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import NamedTuple, TypeAlias

from blottleships.config import code_pages
from blottleships.config.document import decode, read_bytes
from blottleships.errors import SettingsError
from blottleships.text import listed, printable

MOST_BYTES = 4 << 20
MOST_CELLS = 5_000_000
SAVE_AS_CSV = 'In your spreadsheet program, save it with the type "CSV UTF-8", and use that file.'

_ROWS_EXAMINED = 30
_SEPARATORS = "\t;,|"
# The first bytes of .xlsx and .ods, and of .xls.
_WORKBOOKS = (b"PK\3\4", b"\xd0\xcf\x11\xe0")
_OTHER_FORMATS = re.compile(r'%PDF|\s*(<[!?a-z]|\[\s*["{]|\{\s*")', re.IGNORECASE)
# What spreadsheets use in each country, unless they are told to use UTF-8.
_CODE_PAGES = (*code_pages.WINDOWS, "cp1257", "cp874", "mac_roman", "cp850", "cp866", "koi8-r")
# A Latin letter beside one of another script, or a Chinese letter beside a Korean one.
_TWO_SCRIPTS = re.compile(
    r"[A-Za-z][^\W\0-\u036f]|[^\W\0-\u036f][A-Za-z]"
    r"|[\u4e00-\u9fff][\uac00-\ud7af]|[\uac00-\ud7af][\u4e00-\u9fff]"
)
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u202a-\u202e\u2066-\u2069]")
_SURNAME_FIRST = re.compile(r"[^\d@,]+(, [^\d@,]+)+")
_EMAIL_OR_ID = re.compile(r"\S+@\S+\.\S+|[A-Za-z]{0,3}\d{5,}")

IsHeading: TypeAlias = Callable[[str], bool]
"""Whether a cell has a heading that the caller knows."""


class Row(NamedTuple):
    line: int
    cells: tuple[str, ...]
    """Without extra spaces, and without the empty cells at the end."""

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]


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
    if data.startswith(_WORKBOOKS):
        rows, notes = _workbook_rows(data, shown, is_heading)
    else:
        text, notes = _text(data, shown, is_heading)
        rows = _text_rows(text.lstrip("\ufeff").rstrip("\x1a"), shown, is_heading)
    at = _known_heading(rows, is_heading)
    if at is None:
        at = _count_titles(rows)
        if not _is_unknown_heading(rows[at:]):
            return Sheet(rows[:at], None, rows[at:], notes)
    return Sheet(rows[:at], rows[at], rows[at + 1 :], notes)


def is_number_or_email(cell: str) -> bool:
    """A number may have a few letters, as in `s1234567`."""
    digits = sum(map(str.isdigit, cell))
    return 2 * digits >= len(cell) > 0 or _EMAIL_OR_ID.fullmatch(cell) is not None


def _row(line: int, cells: list[str]) -> Row:
    cells = [" ".join(_INVISIBLE.sub("", cell).split()) for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return Row(line, tuple(unicodedata.normalize("NFC", cell) for cell in cells))


def _workbook_rows(data: bytes, shown: str, is_heading: IsHeading) -> tuple[list[Row], list[str]]:
    """The first sheet that has a known heading, or else the first that has any rows."""
    from python_calamine import CalamineError, CalamineWorkbook

    sheets: dict[str, list[Row]] = {}
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
        for name in workbook.sheet_names:
            sheet = workbook.get_sheet_by_name(name)
            if (sheet.total_height + 1) * (sheet.total_width + 1) > MOST_CELLS:
                raise SettingsError(f"{shown} has a sheet with over {MOST_CELLS:,} cells.")
            values = enumerate(sheet.to_python(skip_empty_area=False), 1)
            # A workbook stores every number as a float.
            texts = (
                (n, [f"{v:.15g}" if type(v) is float else str(v) for v in r]) for n, r in values
            )
            if rows := [_row(line, cells) for line, cells in texts if "".join(cells).strip()]:
                sheets[name] = rows
    except CalamineError:
        raise SettingsError(
            f"{shown} has a password, is damaged, or is not a workbook that we can read. "
            + SAVE_AS_CSV
        ) from None
    if len(sheets) < 2:
        return next(iter(sheets.values()), []), []
    used = min(sheets, key=lambda name: _known_heading(sheets[name], is_heading) is None)
    others = listed([name for name in sheets if name != used], len(sheets))
    return sheets[used], [
        f'Only the sheet "{printable(used)}" was read. These sheets were left out: {others}. '
        "To use one of them, save it as a CSV file."
    ]


def _text(data: bytes, shown: str, is_heading: IsHeading) -> tuple[str, list[str]]:
    lines = [line for line in data.splitlines() if not line.isascii()]
    utf8 = sum(map(code_pages.is_utf8, lines))
    if b"\0" in data or data.startswith(codecs.BOM_UTF8) or 2 * utf8 >= len(lines):
        return decode(data, shown), []
    page = _code_page(b"\n".join(lines[:200]), is_heading)
    return data.decode(page, "replace"), [
        f"The file is not in UTF-8, so we guessed its encoding: {page}. "
        f"If some letters look wrong, the guess is wrong. {SAVE_AS_CSV}"
    ]


def _code_page(sample: bytes, is_heading: IsHeading) -> str:
    """A list of names is too short for statistics alone. A known heading is better evidence."""
    scores = {}
    for page in _CODE_PAGES:
        with suppress(UnicodeError):
            text = sample[:50_000].decode(page)
            cells = re.split(f"[{_SEPARATORS}\n]", text)[:100]
            headings = sum(is_heading(cell) for cell in cells if not cell.isascii())
            scores[page] = headings, -_oddities(text)
    pages = [page for page in scores if scores[page] == max(scores.values())]
    return code_pages.likely_code_page(re.sub(b"[,;|]", b" ", sample), pages)


def _oddities(text: str) -> int:
    """A wrong code page puts symbols, capitals and letters of other scripts inside words."""
    inside = re.findall(r"(?<=[A-Za-z])[^\0-\x7f\u2019\xa0\xb4\u2013](?=[a-z])", text)
    return len(_TWO_SCRIPTS.findall(text)) + sum(not letter.islower() for letter in inside)


def _text_rows(text: str, shown: str, is_heading: IsHeading) -> list[Row]:
    if _OTHER_FORMATS.match(text):
        raise SettingsError(f"{shown} is a document or a web page, not a table. {SAVE_AS_CSV}")
    lines = list(io.StringIO(text, newline=""))
    if declared := re.match(r'"?sep=([^\w\r\n"])', text, re.IGNORECASE):
        separator, lines[0] = declared[1], "\n"
    else:
        separator = _separator(lines, is_heading)
    rows, line = [], 1
    try:
        for row, end in _parsed(lines, separator):
            # A stray quote would put the rows below it into one cell.
            if end > line:
                list(_parsed(lines[line - 1 : end], separator, strict=True))
            rows += [row] if row.cells else []
            line = end + 1
    except csv.Error:
        raise SettingsError(
            f'{shown}, line {line}: a cell starts with a quote (") that is not closed, or is over '
            f"{csv.field_size_limit():,} characters long. Correct that cell."
        ) from None
    return rows


def _parsed(lines: list[str], separator: str, strict: bool = False) -> Iterator[tuple[Row, int]]:
    """Each row, and the number of its last line."""
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)
    first = 1
    for cells in reader:
        yield _row(first, cells), reader.line_num
        first = reader.line_num + 1


def _separator(lines: list[str], is_heading: IsHeading) -> str:
    """The one that gives the most known headings, and then the most rows of the same width."""
    start = list(itertools.islice(filter(str.strip, lines), 10 * _ROWS_EXAMINED))
    with_comma = [line for line in start if "," in line]
    in_names = 2 * sum(bool(_SURNAME_FIRST.fullmatch(line)) for line in with_comma) > len(
        with_comma
    )

    def score(separator: str) -> tuple[int, int, bool]:
        try:
            rows = [row for row, _ in _parsed(start, separator) if row.cells]
        except csv.Error:
            return 0, 0, False
        at = _known_heading(rows, is_heading)
        known = 0 if at is None else sum(map(is_heading, rows[at].cells))
        # `King, Ada` is one name, unless the heading has a comma too.
        if separator == "," and in_names and (at is None or len(rows[at].cells) < 2):
            return -1, 0, False
        widths = Counter(len(row.cells) for row in rows if len(row.cells) > 1)
        return known, max(widths.values(), default=0), separator in "".join(start)

    return max(_SEPARATORS, key=score)


def _known_heading(rows: list[Row], is_heading: IsHeading) -> int | None:
    """The number of the row with the most known headings."""
    start, scores = rows[:_ROWS_EXAMINED], {}
    for at, row in enumerate(start):
        known = {cell for cell in row.cells if is_heading(cell)}
        # A word that other rows have in the same column is a value, such as the role `Student`.
        others = (other for other in start if other.cells != row.cells)
        known -= {
            a for other in others for a, b in zip(row.cells, other.cells, strict=False) if a == b
        }
        if len(known) > 1 or (known and _is_one_enough(start, at)):
            scores[at] = len(known), len(row.filled)
    return max(scores, key=scores.__getitem__, default=None)


def _is_one_enough(rows: list[Row], at: int) -> bool:
    """One known word may also be a person's name."""
    row, above = rows[at], rows[:at]
    if any(map(_EMAIL_OR_ID.fullmatch, row.cells)):
        return False
    if not above:
        return True
    if row is rows[-1]:
        return False
    if above[-1].line < row.line - 1 or all(len(r.filled) < len(row.filled) for r in above):
        return True
    return at <= 3 and all(len(r.filled) == 1 and not r.filled[0].isalpha() for r in above)


def _count_titles(rows: list[Row]) -> int:
    """With no known heading, titles are the first rows of one cell, if the rest differ."""
    start = rows[:_ROWS_EXAMINED]
    count = next((at for at, row in enumerate(start) if len(row.filled) > 1), 0)
    if any(len(row.filled) == 1 for row in start[count:-1]):
        # In a single column, only a year or a colon shows a title.
        marked = [bool(re.search(r"[\d:]", row.filled[0])) for row in start]
        count = int(marked[0] and not any(marked[1:]))
    if not count:
        return 0
    is_apart = start[count - 1].line < start[count].line - 1
    return count if is_apart or _is_unknown_heading(rows[count:]) else 0


def _is_unknown_heading(rows: list[Row]) -> bool:
    """Whether the first row has only words, and one is above a column of numbers or addresses."""
    if len(rows) < 2 or any(map(is_number_or_email, rows[0].cells)):
        return False
    for column, word in enumerate(rows[0].cells):
        below = [row.cell(column) for row in rows[1:] if row.cell(column)]
        if word and 2 * sum(map(is_number_or_email, below)) > len(below):
            return True
    return False
