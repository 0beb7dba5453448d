"""Reading the names in a class list from a spreadsheet, a learning platform or an editor."""

import csv
import io
import re
from collections.abc import Iterator

from blottleships.config.document import read_text
from blottleships.errors import SettingsError
from blottleships.text import printable

_MOST_BYTES = 4 << 20
_ROWS_ABOVE_HEADING = 10
_DELIMITERS = ",;\t|"
# Best first. Each item has the headings of the columns that make up one name.
_HEADINGS = (
    ("name|fullname|student(name)?s?|names|entrants?|participants?|team(name)?s?|displayname",),
    ("(first|given|fore)names?", "(last|family|sur)name"),
    ("user(name|id)|login(id)?|githubusername|identifier|bots?",),
    ("email(address)?",),
)
# Canvas puts these among the students of its gradebook.
_NOT_PEOPLE = ("points possible", "student, test")
# A comment, and the marks around a list that was pasted from a chat.
_NOTES = ("#", "```")


def is_class_list(word: str) -> bool:
    return re.search(r"\.(csv|tsv|txt|xlsx?|ods|numbers)$", word, re.IGNORECASE) is not None


def read_class_list(path: str) -> list[tuple[str, str]]:
    """Each name, with its file and line for error messages."""
    shown = printable(path)
    if not path.lower().endswith((".csv", ".tsv", ".txt")):
        raise SettingsError(f"{shown} is a spreadsheet. Save it as CSV, and use the CSV file.")
    text = read_text(path, shown, _MOST_BYTES).lstrip("\ufeff").rstrip("\x1a")
    try:
        names = [(" ".join(name.split()), line) for name, line in _names(text, path, shown)]
    except csv.Error as error:
        raise SettingsError(f"{shown} is not valid CSV: {error}.") from None
    found = [
        (n, f"{shown}, line {line}") for n, line in names if n and n.lower() not in _NOT_PEOPLE
    ]
    if not found:
        raise SettingsError(f"{shown} has no names. Write one name on each line.")
    return found


def _names(text: str, path: str, shown: str) -> Iterator[tuple[str, int]]:
    tables = [_rows(text, delimiter) for delimiter in _DELIMITERS]
    headed = [found for rows in tables if (found := _under_heading(rows))]
    if headed:
        _, columns, rows = max(headed, key=lambda found: found[0])
        for line, cells in rows:
            yield " ".join(cells[column] for column in columns if column < len(cells)), line
        return
    # In a text file, `Surname, Forename` is one name.
    for rows in tables[1:] if path.lower().endswith(".txt") else tables:
        if line := next((line for line, cells in rows if sum(map(bool, cells)) > 1), 0):
            raise SettingsError(
                f"{shown}, line {line}: there are several columns, and it is not clear which one "
                "has the names. Add a first row, with the heading `name` above the names."
            )
    for line, cells in tables[2]:
        yield "".join(cells).strip(",;"), line


_Rows = list[tuple[int, list[str]]]


def _rows(text: str, delimiter: str) -> _Rows:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    rows = ((reader.line_num, [cell.strip() for cell in cells]) for cells in reader)
    return [(line, cells) for line, cells in rows if any(cells) and not cells[0].startswith(_NOTES)]


def _under_heading(rows: _Rows) -> tuple[int, list[int], _Rows] | None:
    """The heading's width, the columns of the name, and the rows below."""
    for number, (_, cells) in enumerate(rows[:_ROWS_ABOVE_HEADING]):
        words = [re.sub("[^a-z0-9]", "", cell.lower()) for cell in cells]
        # In a single column, a word such as `team` below the first row is somebody's name.
        if len(cells) == 1 and number and words not in (["name"], ["names"]):
            continue
        for headings in _HEADINGS:
            columns = [
                next((n for n, word in enumerate(words) if re.fullmatch(heading, word)), -1)
                for heading in headings
            ]
            if -1 not in columns:
                return len(cells), columns, [row for row in rows[number + 1 :] if row[1] != cells]
    return None
