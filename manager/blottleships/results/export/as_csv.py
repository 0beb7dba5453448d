"""The CSV export, made safe to open in a spreadsheet."""

import csv
import io
import re
import unicodedata
from collections.abc import Generator, Iterable, Iterator
from typing import Literal, TypeAlias

from blottleships.results.export.fields import (
    Fields,
    decisive_fault,
    entrant_fields,
    standing_fields,
    winner_of,
)
from blottleships.results.load import load_results
from blottleships.store.database import Database
from blottleships.store.matches import match_results, stream_matches
from blottleships.store.runs import entrants_of
from blottleships.store.stored import Run
from blottleships.text import printable

TableName: TypeAlias = Literal["standings", "matches", "games"]

_COLUMNS = {
    "standings": "position bot points played won drawn lost byes buchholz games_won games_lost "
    "rating rating_low rating_high mean_shots_to_win accuracy faults disqualified "
    "seeding iam bio content_hash seconds_per_shot slowest_reply",
    "matches": "match round stage bot_1 bot_2 games_won_1 games_won_2 winner drawn",
    "games": "id match round stage bot_1 bot_2 first winner reason fault_by "
    "shots_1 shots_2 hits_1 hits_2 seconds_1 seconds_2",
}
# Where a cell may begin: many locales' spreadsheets split at semicolons.
_CELL_START = re.compile(r"""(?:^|(?<=;))(?=[\s"]*(.))""")


def export_csv(database: Database, run: Run, table: TableName) -> Generator[str, None, None]:
    """Lines, to be written as UTF-8. They hold no stderr and no paths."""
    columns = _COLUMNS[table].split()
    with database.snapshot() as view:
        rows: Iterable[Fields]
        if table == "standings":
            rows = [standing_fields(r) | entrant_fields(r) for r in load_results(view, run).rows]
            texts = [str(value) for row in rows for value in row.values()]
        else:
            rows = _matches(view, run) if table == "matches" else _games(view, run)
            texts = [entrant.bot for entrant in entrants_of(view, run)]
        # Excel takes a file for UTF-8 only if it has this mark, which trips up many scripts.
        mark = "" if all(text.isascii() for text in texts) else "\N{BYTE ORDER MARK}"
        yield mark + _line(columns)
        for row in rows:
            yield _line([row[column] for column in columns])


def _matches(database: Database, run: Run) -> Iterator[Fields]:
    for result in match_results(database, run):
        pairing = result.pairing
        yield {
            "match": pairing.number,
            "round": pairing.round,
            "stage": pairing.stage,
            **_by_side("bot", pairing.bots),
            **_by_side("games_won", result.games_won),
            "winner": winner_of(result, pairing.bots),
            "drawn": result.drawn,
        }


def _games(database: Database, run: Run) -> Iterator[Fields]:
    for match in stream_matches(database, run):
        pairing = match.record.result.pairing
        for game_id, game in match.games():
            fault = decisive_fault(game)
            yield {
                "id": game_id,
                "match": pairing.number,
                "round": pairing.round,
                "stage": pairing.stage,
                **_by_side("bot", pairing.bots),
                "first": pairing.bots[game.first],
                "winner": winner_of(game, pairing.bots),
                "reason": game.reason,
                "fault_by": fault and pairing.bots[fault.side],
                **_by_side("shots", [len(game.shots_by(side)) for side in (0, 1)]),
                **_by_side("hits", game.hits),
                **_by_side("seconds", [round(seconds, 6) for seconds in game.thinking]),
            }


def _by_side(name: str, values: Iterable[object]) -> Fields:
    return dict(zip((f"{name}_1", f"{name}_2"), values, strict=True))


def _line(values: Iterable[object]) -> str:
    line = io.StringIO()
    csv.writer(line).writerow(map(_cell, values))
    return line.getvalue()


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, str) and not value.isalnum():
        return _CELL_START.sub(_apostrophe_if_formula, printable(value))
    return value


def _apostrophe_if_formula(start: re.Match[str]) -> str:
    # Some spreadsheets read full-width signs as the plain ones.
    return "'" if unicodedata.normalize("NFKC", start[1]) in ("=", "+", "-", "@") else ""
