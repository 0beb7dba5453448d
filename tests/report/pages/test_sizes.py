"""No page is over 2 MB, at the worst that settings allow."""

import json
import random

import pytest
from msgspec.structs import replace

from blottleships.model import limits
from blottleships.model.records import GameRecord, Grid, Mark, Move, Pairing, Transcript
from blottleships.report.live.pages import LivePages
from blottleships.report.pages.rendering import embedded
from blottleships.report.pages.replays import replay_of
from blottleships.store.matches import add_match
from blottleships.store.runs import open_ladder, set_disqualified
from tests.support.pages import won_by
from tests.support.stored import CRASH, begin, faulted_game, match_of

LARGEST = 2_000_000
LOUD = replace(CRASH, message='"' * 9000, wire='"' * 9000, stderr='"' * 9000)


def costly_names(count):
    """A quotation mark takes five bytes in a page."""
    return [f"{n:04}".ljust(limits.NAME_LENGTH, '"') for n in range(count)]


def sizes(database, *names):
    pages = LivePages(database.path, publish_stderr=True)
    pages.look_again()
    return [len(pages.page(f"runs/1/{name}.html")) for name in names]


@pytest.mark.parametrize("format_", ["gauntlet", "double-knockout", "groups"])
def test_the_most_entrants(database, format_):
    begin(database, costly_names(limits.ENTRANTS), format=format_)
    assert max(sizes(database, "index", "standings-7", "settings", "bot-2000")) < LARGEST


def test_a_full_cross_table_with_rounds_faults_and_disqualifications(database):
    bots = costly_names(300)
    run = begin(database, bots, format="swiss", games=1, rounds=40)
    pairs = [(one, other) for n, one in enumerate(bots[:100]) for other in bots[:n]]
    for number, pair in enumerate(pairs, 1):
        game = faulted_game() if number % 11 == 0 else won_by(0)[0]
        pairing = Pairing(number=number, round=40, bots=pair)
        add_match(database, run, match_of([game], pairing=pairing))
    for bot in bots[-40:]:
        set_disqualified(database, run, bot, '"' * limits.TEXT_LENGTH)
    assert 1_000_000 < max(sizes(database, "index", "matches-1", "bot-1")) < LARGEST


@pytest.mark.parametrize("kind", ["long", "faulted"])
def test_the_largest_games(database, kind):
    bots = costly_names(2)
    long = replace(won_by(0)[0], shots=bytes(2 * limits.SHOTS))
    faults = [(replace(LOUD, message=f"{n}{LOUD.message}"),) for n in range(60)]
    games = [long] * 11 if kind == "long" else [replace(won_by(0)[0], faults=f) for f in faults]
    add_match(database, begin(database, bots, games=len(games)), match_of(games, bots=tuple(bots)))
    assert 1_000_000 < max(sizes(database, "match-1", "match-1-2", "bot-2", "screen")) < LARGEST


def test_an_endless_transcript_keeps_its_last_moves(database):
    rng = random.Random(1)
    marks = [Mark(0, rng.randrange(9), rng.randrange(9), str(n), "hit") for n in range(5000)]
    moves = tuple(Move("ann", "<" * 100, (mark,)) for mark in marks)
    transcript = Transcript((Grid("Sea", 9, 9),), (), moves)
    game = GameRecord(first=0, winner=0, reason="sunk", transcript=transcript)
    add_match(database, open_ladder(database, "sea", "sea"), match_of([game]))
    assert max(sizes(database, "match-1", "screen")) < LARGEST
    story = json.loads(embedded(replay_of(1, game)))["transcript"]
    assert 0 < story["skipped"] == len(moves) - len(story["moves"]) < len(moves)
    position = {(mark.x, mark.y): mark.text for mark in marks[: story["skipped"]]}
    assert {(x, y): text for _, x, y, text, _ in story["setup"]} == position
