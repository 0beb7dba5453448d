"""The CSV export, made safe to open in a spreadsheet."""

import csv
import io
import re
import unicodedata
from collections.abc import Generator, Iterable, Iterator
from typing import Literal, TypeAlias

from blottleships.model.records import MatchResult
from blottleships.results.export.fields import (
    Fields,
    decisive_fault,
    entrant_fields,
    standing_fields,
    winner_of,
)
from blottleships.results.export.source import Source
from blottleships.store.models import Run, StoredMatch
from blottleships.store.sqlite.database import Database
from blottleships.text import printable

TableName: TypeAlias = Literal["standings", "matches", "games"]

_COLUMNS = {
    "standings": "position bot points played won drawn lost byes buchholz games_won games_lost "
    "rating rating_low rating_high mean_shots_to_win accuracy faults disqualified "
    "seeding iam bio content_hash seconds_per_shot slowest_reply "
    "absent share chance_first place_low place_high shots_to_sink shots_to_sink_at_least "
    "shots_to_be_sunk shots_to_be_sunk_at_least public_name platform platform_id",
    "matches": "match round stage bot_1 bot_2 games_won_1 games_won_2 winner drawn",
    "games": "id match round stage bot_1 bot_2 first winner reason fault_by "
    "shots_1 shots_2 hits_1 hits_2 seconds_1 seconds_2",
}
# Where a cell may begin: many locales' spreadsheets split at semicolons.
_CELL_START = re.compile(r"""(?:^|(?<=;))(?=[\s"]*(.))""")


def export_csv(
    database: Database, run: Run, table: TableName, public: bool = False
) -> Generator[str, None, None]:
    """Lines, to be written as UTF-8. They hold no stderr and no paths."""
    columns, source = _COLUMNS[table].split(), Source(database, run, public)
    results = source.results
    rows: Iterable[Fields]
    if table == "standings":
        rows = [standing_fields(r) | entrant_fields(r, source.public_names) for r in results.rows]
        texts = [str(value) for row in rows for value in row.values()]
    else:
        rows = _matches(source.match_results()) if table == "matches" else _games(source.matches())
        texts = [row.entrant.bot for row in results.rows]
    # Excel takes a file for UTF-8 only if it has this mark, which trips up many scripts.
    mark = "" if all(text.isascii() for text in texts) else "\N{BYTE ORDER MARK}"
    yield mark + csv_line(columns)
    for row in rows:
        yield csv_line([row[column] for column in columns])


def _matches(results: Iterable[MatchResult]) -> Iterator[Fields]:
    for result in results:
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


def _games(matches: Iterable[StoredMatch]) -> Iterator[Fields]:
    for match in matches:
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


def csv_line(values: Iterable[object]) -> str:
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
