"""The JSON export: ASCII, with a line for each standing, entrant and game."""

import json
from collections.abc import Generator, Iterable, Iterator
from functools import lru_cache

import msgspec

from blottleships.model.records import Fault, GameRecord, Transcript
from blottleships.results.export.fields import (
    Fields,
    decisive_fault,
    entrant_fields,
    standing_fields,
    winner_of,
)
from blottleships.results.export.source import Source
from blottleships.results.standings import Results
from blottleships.rules.board import SIZE, coordinates
from blottleships.rules.fleet import occupied_squares, unpack_fleet
from blottleships.store.models import Run, StoredMatch
from blottleships.store.sqlite.database import Database

FORMAT = 1

_encode = json.JSONEncoder(separators=(",", ":")).encode


def export_json(
    database: Database, run: Run, public: bool = False, stderr: bool = False
) -> Generator[str, None, None]:
    """`public` and `stderr` are as for `PublicRun`."""
    source = Source(database, run, public, stderr)
    results = source.results
    entrants = (
        entrant_fields(row, source.public_names) | {"problem": row.entrant.problem}
        for row in sorted(results.rows, key=lambda row: row.entrant.seeding)
    )
    yield f'{{"format":{FORMAT},\n"tournament":{_encode(_tournament(results))},\n'
    yield f'"standings":{_lines(map(standing_fields, results.rows))},\n'
    yield f'"challenges":{_lines(map(msgspec.structs.asdict, results.challenges))},\n'
    yield f'"entrants":{_lines(entrants)},\n"matches":['
    for index, match in enumerate(source.matches()):
        yield ",\n" if index else "\n"
        yield from match_json(match)
    yield "]}\n"


def _lines(rows: Iterable[Fields]) -> str:
    return "[\n" + ",\n".join(map(_encode, rows)) + "]"


def _left_open(fields: Fields, last: str) -> str:
    """An object, as far as the value of one more field."""
    return f'{_encode(fields)[:-1]},"{last}":'


def _tournament(results: Results) -> Fields:
    run, is_ladder = results.run, results.run.settings.format.is_hosted
    # Whoever has the seed can work out the fleets of games that are still to come.
    told = run.status == "finished" and run.seed is not None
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
        "notes": [*filter(None, [results.headline]), *results.decisions, *results.notes],
    }


def match_json(match: StoredMatch) -> Iterator[str]:
    result = match.record.result
    bots = result.pairing.bots
    fields = {
        "number": result.pairing.number,
        "round": result.pairing.round,
        "stage": result.pairing.stage,
        "bots": bots,
        "winner": winner_of(result, bots),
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
    fault = decisive_fault(game)
    fields = {
        "id": game_id,
        "first": bots[game.first],
        "winner": winner_of(game, bots),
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
    """Shots are nearly all of an export, so each is looked up ready written."""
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
