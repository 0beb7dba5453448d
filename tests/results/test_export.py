import csv
import gc
import io
import json
import random
import tracemalloc

import msgspec
import pytest

from blottleships.model.records import BotSpec, GameRecord, Introduction, Reason
from blottleships.results.export import export_csv, export_json
from blottleships.rules.fleet import unpack_fleet
from blottleships.rules.game import unpack_shots
from blottleships.store import runs
from blottleships.store.matches import add_match
from blottleships.store.sqlite.database import open_database
from tests.support.stored import (
    CRASH,
    begin,
    faulted_game,
    hosted_match,
    match_of,
    play_out,
    random_game,
)

replace = msgspec.structs.replace


def as_json(database, run, **options):
    return json.loads("".join(export_json(database, run, **options)))


def as_csv(database, run, table):
    text = "".join(export_csv(database, run, table)).removeprefix("\N{BYTE ORDER MARK}")
    return list(csv.DictReader(io.StringIO(text, newline="")))


def test_json_tells_every_game_in_schedule_order(database):
    run = begin(database, ["ada", 'b"o\\b', "zoë"])
    records = play_out(database, run, reversed)[::-1]
    exported = as_json(database, run)
    assert exported["format"] == 1
    assert exported["tournament"].items() >= {"id": 1, "name": "autumn"}.items()
    assert sum(row["points"] for row in exported["standings"]) == 9
    assert [entrant["iam"] for entrant in exported["entrants"]] == ["ADA", 'B"O\\B', "ZOË"]
    for match, record in zip(exported["matches"], records, strict=True):
        bots = record.result.pairing.bots
        assert (match["round"], match["bots"]) == (record.result.pairing.round, list(bots))
        assert match["winner"] == bots[record.result.winner]
        for told, game in zip(match["games"], record.games, strict=True):
            assert (told["first"], told["winner"]) == (bots[game.first], bots[game.winner])
            assert (told["reason"], told["fault"], told["faults"]) == ("sunk", None, [])
            assert told["fleets"][bots[1]] == [
                {"ship": ship, "x": x, "y": y, "rotation": rotation}
                for ship, x, y, rotation in unpack_fleet(game.fleets[1])
            ]
            assert told["shots"] == [
                [bots[side], x, y, "hit" if hit else "miss"]
                for side, x, y, hit in unpack_shots(game.shots, game.first, game.fleets)
            ]


def test_standings_and_matches_hold_nothing_that_a_seed_does_not_repeat(tmp_path):
    def exported(day, seconds):
        with open_database(tmp_path / day, create=True) as database:
            run, times = begin(database), (seconds, seconds)
            game = replace(random_game(random.Random(1)), thinking=times, slowest=times)
            said = (Introduction(day, day), None)
            add_match(database, run, replace(match_of([game]), introductions=said))
            return as_json(database, run)

    one, other = exported("monday", 1.0), exported("tuesday", 2.0)
    assert (one["standings"], one["matches"]) == (other["standings"], other["matches"])
    assert one["entrants"][0]["slowest_reply"] == 1.0 != other["entrants"][0]["slowest_reply"]


def test_the_seed_is_secret_until_the_end(database):
    run = begin(database, seed=2**127 + 1)
    assert str(run.seed) not in "".join(export_json(database, run))
    play_out(database, run)
    assert as_json(database, run)["tournament"]["seed"] == str(run.seed)


def test_the_fault_is_the_one_that_decided_the_game(database):
    late = replace(CRASH, side=0, decisive=False)
    absent = [replace(CRASH, side=side, reason=Reason.NO_SHOW) for side in (0, 1)]
    games = [
        replace(faulted_game(), faults=(late, CRASH)),
        replace(random_game(random.Random(1)), faults=(late,)),
        GameRecord(first=0, winner=None, reason=Reason.NO_SHOW, faults=tuple(absent)),
    ]
    run = begin(database)
    add_match(database, run, match_of(games))
    crashed, decided, nobody = as_json(database, run)["matches"][0]["games"]
    assert crashed["fault"] == {
        "bot": "bob",
        "reason": "crash",
        "decisive": True,
        "message": CRASH.message,
        "wire": ["> outcome 4 4 hit", "< ok", "> fire"],
        "stderr": CRASH.stderr,
    }
    assert [fault["bot"] for fault in crashed["faults"]] == ["ada", "bob"]
    assert (decided["fault"], len(decided["faults"])) == (None, 1)
    assert (nobody["winner"], nobody["fault"]["bot"]) == (None, "ada")
    assert [row["fault_by"] for row in as_csv(database, run, "games")] == ["bob", "", "ada"]


def test_a_public_export_has_no_stderr_and_no_paths(database):
    run = begin(database)
    problem = "/srv/event/build.sh failed\nKeyError in the source"
    runs.update_entrant(database, run, BotSpec(key="bob", problem=problem))
    add_match(database, run, match_of([faulted_game(replace(CRASH, wire="< /srv/event/x"))]))
    private, public = ("".join(export_json(database, run, public)) for public in (False, True))
    for secret in "/srv", "event", "KeyError":
        assert secret in private and secret not in public
    assert ".../run exited with status 1" in public


def test_a_hosted_game_has_moves(database):
    ladder = runs.open_ladder(database, "evening", "jgp")
    assert as_json(database, ladder)["matches"] == []
    add_match(database, ladder, hosted_match())
    exported = as_json(database, ladder)
    assert (exported["tournament"]["game"], exported["tournament"]["status"]) == ("jgp", "open")
    assert exported["matches"][0]["games"][0]["moves"][0] == {
        "player": "ann",
        "caption": "moves east",
        "details": {"to": [1, 0]},
        "marks": [[0, 0, 0, "", ""], [0, 1, 0, "1", "side-0"]],
    }


def test_an_export_is_of_one_moment(database):
    run = begin(database)
    pieces = export_json(database, run)
    start = next(pieces)
    play_out(database, run)
    assert json.loads(start + "".join(pieces))["matches"] == []


@pytest.fixture
def no_collections():
    """A collection empties Python's free lists, and refilling them would look like growth."""
    gc.collect()
    gc.disable()
    yield
    gc.enable()


def test_memory_does_not_grow_with_the_games(database, no_collections):
    game = random_game(random.Random(1))

    def peak(matches):
        run = begin(database, rounds=matches, games=20)
        for number in range(1, matches + 1):
            add_match(database, run, match_of([game] * 20, number))
        assert sum(map(len, export_json(database, run))) > 20 * matches * len(game.shots)
        tracemalloc.start()
        try:
            for _ in export_json(database, run):
                pass
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(50) < 1.5 * peak(5)


def test_csv_agrees_with_json(database):
    run = begin(database, list("abc"), format="swiss")
    play_out(database, run)
    exported = as_json(database, run)
    for row, standing in zip(
        as_csv(database, run, "standings"), exported["standings"], strict=True
    ):
        cells = {name: "" if v is None else str(v).lower() for name, v in standing.items()}
        assert row.items() >= cells.items()
    assert [
        (row["bot_1"], row["bot_2"], row["winner"], int(row["games_won_2"]))
        for row in as_csv(database, run, "matches")
    ] == [(*match["bots"], match["winner"], match["games_won"][1]) for match in exported["matches"]]
    assert [
        (int(row["id"]), row["winner"], int(row["shots_1"]) + int(row["shots_2"]))
        for row in as_csv(database, run, "games")
    ] == [(g["id"], g["winner"], len(g["shots"])) for m in exported["matches"] for g in m["games"]]


@pytest.mark.parametrize(
    ("name", "cell"),
    [
        ("=SUM(A1)", "'=SUM(A1)"),
        ("+1", "'+1"),
        ("-1", "'-1"),
        ("@x", "'@x"),
        ("  =x", "'  =x"),
        ("＝x", "'＝x"),
        ('a;"=x', "a;'\"=x"),
        ("\t=x\r\n\x1b[2J", "\\t=x\\r\\n\\x1b[2J"),
        ('a-b, "c"', 'a-b, "c"'),
    ],
)
def test_no_text_becomes_a_formula(database, name, cell):
    run = begin(database, [name, "bob"])
    record = match_of([faulted_game()], bots=(name, "bob"))
    said = (Introduction(name, name), record.introductions[1])
    add_match(database, run, replace(record, introductions=said))
    first, second = as_csv(database, run, "standings")
    assert (first["bot"], first["iam"], first["bio"]) == (cell, cell, cell)
    assert float(second["rating"]) < 0
    for table in "matches", "games":
        assert as_csv(database, run, table)[0]["winner"] == cell


@pytest.mark.parametrize("table", ["standings", "matches", "games"])
def test_csv_is_marked_as_utf_8_only_when_it_is_not_ascii(database, table):
    plain, accented = begin(database), begin(database, ["zoë", "bob"])
    assert next(export_csv(database, plain, table)).isascii()
    assert next(export_csv(database, accented, table)).startswith("\N{BYTE ORDER MARK}")
