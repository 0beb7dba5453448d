"""A run as JSON or CSV. It is written piece by piece, so more games need no more memory.

Users' programs read the names of the fields and columns, so those names must not change.
"""

import csv
import io
import json
import re
import unicodedata
from collections.abc import Generator, Iterable, Iterator, Mapping
from functools import lru_cache
from typing import Any, Literal, TypeAlias

import msgspec

from blottleships.model.records import Fault, GameRecord, MatchResult, Transcript
from blottleships.results.privacy import public_names
from blottleships.results.public import PublicRun
from blottleships.results.standings import Results, Row, load_results
from blottleships.rules.board import SIZE, coordinates
from blottleships.rules.fleet import occupied_squares, unpack_fleet
from blottleships.stats.survival import Estimate
from blottleships.store.matches import stream_matches
from blottleships.store.models import Run, StoredMatch
from blottleships.store.sqlite.database import Database
from blottleships.text import printable

FORMAT = 1

_encode = json.JSONEncoder(separators=(",", ":")).encode

Fields: TypeAlias = dict[str, Any]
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
# Where a cell may begin. In many countries, spreadsheets start a new cell after a semicolon.
_CELL_START = re.compile(r"""(?:^|(?<=;))(?=[\s"]*(.))""")


class _Source:
    """A run as its organizer or the public sees it.

    It keeps no transaction open, so a slow reader does not delay a run that is being played.
    """

    def __init__(self, database: Database, run: Run, public: bool, stderr: bool = False) -> None:
        self._database = database
        self._public = PublicRun(database, run, stderr) if public else None
        self.results = self._public.results() if self._public else load_results(database, run)
        self.public_names: dict[str, str] = {}
        """Filled only in the organizer's export of an anonymous run."""
        if not public and self.results.run.settings.anonymous:
            bots = [row.entrant.bot for row in self.results.rows]
            self.public_names = public_names(self.results.run, bots)

    def match_results(self) -> Iterable[MatchResult]:
        if self.results.run.settings.format.takes_uploads:
            return (match.record.result for match in self.matches())
        return self.results.finished

    def matches(self) -> Iterator[StoredMatch]:
        """The matches that the results were calculated from, even if more were played later.

        An arena also gives the matches of versions that were replaced.
        """
        is_arena = self.results.run.settings.format.takes_uploads
        numbers = None if is_arena else [each.pairing.number for each in self.results.finished]
        if self._public:
            return self._public.matches(numbers=numbers)
        return stream_matches(self._database, self.results.run, numbers=numbers)


def export_json(
    database: Database, run: Run, public: bool = False, stderr: bool = False
) -> Generator[str, None, None]:
    """ASCII, with one line for each game. `PublicRun` explains `public` and `stderr`."""
    source = _Source(database, run, public, stderr)
    results = source.results
    entrants = (
        _entrant_fields(row, source.public_names) | {"problem": row.entrant.problem}
        for row in sorted(results.rows, key=lambda row: row.entrant.seeding)
    )
    yield f'{{"format":{FORMAT},\n"tournament":{_encode(_tournament(results))},\n'
    yield f'"standings":{_lines(map(_standing_fields, results.rows))},\n'
    yield f'"challenges":{_lines(map(msgspec.structs.asdict, results.challenges))},\n'
    yield f'"entrants":{_lines(entrants)},\n"matches":['
    for index, match in enumerate(source.matches()):
        yield ",\n" if index else "\n"
        yield from match_json(match)
    yield "]}\n"


def _lines(rows: Iterable[Fields]) -> str:
    return "[\n" + ",\n".join(map(_encode, rows)) + "]"


def _left_open(fields: Fields, last: str) -> str:
    """The start of a JSON object, which stops just before the value of the field `last`."""
    return f'{_encode(fields)[:-1]},"{last}":'


def _tournament(results: Results) -> Fields:
    run, is_ladder = results.run, results.run.settings.format.is_hosted
    # Someone with the seed could calculate the fleets of future games.
    told = run.status == "finished" and run.seed is not None
    headline = [results.headline] if results.headline else []
    return {
        "id": run.id,
        "name": run.name,
        "status": run.status,
        "game": run.game,
        "format": run.settings.schedule.format,
        "seed": str(run.seed) if told else None,
        "terms": None if is_ladder else msgspec.to_builtins(run.settings.match_settings),
        "matches_played": len(results.finished),
        "matches_expected": results.matches_expected,
        "started": run.started.isoformat(),
        "ended": run.ended and run.ended.isoformat(),
        "version": run.version,
        "title": run.settings.title,
        "description": run.settings.description,
        "anonymous": run.settings.anonymous,
        "doubt": results.doubt,
        "notes": [*headline, *results.decisions, *results.notes, *results.bot_notes],
    }


def match_json(match: StoredMatch) -> Iterator[str]:
    result = match.record.result
    bots = result.pairing.bots
    fields = {
        "number": result.pairing.number,
        "round": result.pairing.round,
        "stage": result.pairing.stage,
        "bots": bots,
        "winner": _winner_of(result, bots),
        "drawn": result.drawn,
        "games_won": result.games_won,
    }
    yield _left_open(fields, "games") + "["
    for game_id, game in match.games():
        comma = "" if game_id == match.first_game else ","
        start = _left_open(_game(game_id, game, bots), "shots")
        yield f"{comma}\n {start}[{_shots(game, bots)}]}}"
    yield "]}"


def _game(game_id: int, game: GameRecord, bots: tuple[str, str]) -> Fields:
    fault = _decisive_fault(game)
    fields = {
        "id": game_id,
        "first": bots[game.first],
        "winner": _winner_of(game, bots),
        "reason": game.reason,
        "fault": fault and _fault(fault, bots),
        "faults": [_fault(each, bots) for each in game.faults],
        "fleets": {
            bot: [placement._asdict() for placement in unpack_fleet(fleet)]
            for bot, fleet in zip(bots, game.fleets, strict=True)
        },
    }
    return fields if game.transcript is None else fields | _transcript(game.transcript)


def _fault(fault: Fault, bots: tuple[str, str]) -> Fields:
    return {
        "bot": bots[fault.side],
        "reason": fault.reason,
        "decisive": fault.decisive,
        "message": fault.message,
        "wire": fault.wire.splitlines(),
        "stderr": fault.stderr,
    }


def _transcript(transcript: Transcript) -> Fields:
    moves = [
        {
            "player": move.player,
            "caption": move.caption,
            "details": move.details,
            "marks": msgspec.to_builtins(move.marks),
        }
        for move in transcript.moves
    ]
    return {
        "boards": msgspec.to_builtins(transcript.boards),
        "setup": msgspec.to_builtins(transcript.setup),
        "moves": moves,
    }


def _shots(game: GameRecord, bots: tuple[str, str]) -> str:
    """Most of an export is shots, so the text of each possible shot is made only once."""
    if not game.shots:
        return ""
    written = [""] * len(game.shots)
    for side, bot in enumerate(bots):
        by_square = list(_every_shot(bot, "miss"))
        hits = _every_shot(bot, "hit")
        for square in occupied_squares(game.fleets[1 - side]):
            by_square[square] = hits[square]
        written[(side - game.first) % 2 :: 2] = [by_square[shot] for shot in game.shots_by(side)]
    return ",".join(written)


@lru_cache(maxsize=512)
def _every_shot(bot: str, outcome: str) -> tuple[str, ...]:
    name = _encode(bot)
    return tuple(f'[{name},{x},{y},"{outcome}"]' for x, y in map(coordinates, range(SIZE * SIZE)))


def export_csv(
    database: Database, run: Run, table: TableName, public: bool = False
) -> Generator[str, None, None]:
    """Lines to write as UTF-8. They have no stderr or paths, and are safe in a spreadsheet."""
    columns, source = _COLUMNS[table].split(), _Source(database, run, public)
    results = source.results
    rows: Iterable[Fields]
    if table == "standings":
        rows = [_standing_fields(r) | _entrant_fields(r, source.public_names) for r in results.rows]
        texts = [str(value) for row in rows for value in row.values()]
    else:
        rows = _matches(source.match_results()) if table == "matches" else _games(source.matches())
        texts = [row.entrant.bot for row in results.rows]
    # Excel needs this mark to read UTF-8. It confuses many scripts, so add it only if needed.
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
            "winner": _winner_of(result, pairing.bots),
            "drawn": result.drawn,
        }


def _games(matches: Iterable[StoredMatch]) -> Iterator[Fields]:
    for match in matches:
        pairing = match.record.result.pairing
        for game_id, game in match.games():
            fault = _decisive_fault(game)
            yield {
                "id": game_id,
                "match": pairing.number,
                "round": pairing.round,
                "stage": pairing.stage,
                **_by_side("bot", pairing.bots),
                "first": pairing.bots[game.first],
                "winner": _winner_of(game, pairing.bots),
                "reason": game.reason,
                "fault_by": fault and pairing.bots[fault.side],
                **_game_figures(game),
            }


def _game_figures(game: GameRecord) -> Fields:
    figures = {
        **_by_side("shots", [len(game.shots_by(side)) for side in (0, 1)]),
        **_by_side("hits", game.hits),
        **_by_side("seconds", [round(seconds, 6) for seconds in game.thinking]),
    }
    # A host does not measure these.
    return dict.fromkeys(figures) if game.transcript else figures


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


def _standing_fields(row: Row) -> Fields:
    """Only the values that are always the same for the same seed."""
    standing, rating, figures = row.standing, row.rating, row.figures
    return {
        "position": standing.position,
        "bot": standing.bot,
        "points": standing.points,
        "played": standing.played,
        "won": standing.won,
        "drawn": standing.drawn,
        "lost": standing.lost,
        "byes": standing.byes,
        "buchholz": standing.buchholz,
        "games_won": standing.games_won,
        "games_lost": standing.games_lost,
        "rating": rating and rating.elo,
        "rating_low": rating and rating.low,
        "rating_high": rating and rating.high,
        "mean_shots_to_win": _rounded(figures.mean_shots_to_win, 2),
        "accuracy": _rounded(figures.accuracy, 4),
        "faults": figures.fault_count,
        "disqualified": row.entrant.disqualified,
        "absent": standing.absent,
        "share": row.share,
        "chance_first": row.chance_first,
        "place_low": row.place_low,
        "place_high": row.place_high,
        **_estimate("shots_to_sink", row.shots_to_sink),
        **_estimate("shots_to_be_sunk", row.shots_to_be_sunk),
    }


def _entrant_fields(row: Row, public_names: Mapping[str, str]) -> Fields:
    entrant = row.entrant
    return {
        "bot": entrant.bot,
        "seeding": entrant.seeding,
        "iam": entrant.iam,
        "bio": entrant.bio,
        "content_hash": entrant.content_hash,
        "seconds_per_shot": _rounded(row.figures.thinking, 6),
        "slowest_reply": _rounded(row.figures.slowest, 6),
        "public_name": public_names.get(entrant.bot),
        "platform": entrant.platform,
        "platform_id": entrant.platform_id,
    }


def _winner_of(played: MatchResult | GameRecord, bots: tuple[str, str]) -> str | None:
    return None if played.winner is None else bots[played.winner]


def _decisive_fault(game: GameRecord) -> Fault | None:
    """The fault that ended the game. If neither bot started, the first fault."""
    return next((f for f in game.faults if f.decisive and f.side != game.winner), None)


def _estimate(name: str, estimate: Estimate | None) -> Fields:
    """A lower bound has its own field, so that no program mistakes it for an average."""
    fields: Fields = dict.fromkeys((name, f"{name}_at_least"))
    if estimate:
        fields[f"{name}_at_least" if estimate.is_bound else name] = round(estimate.mean, 2)
    return fields


def _rounded(value: float | None, digits: int) -> float | None:
    return None if value is None else round(value, digits)
