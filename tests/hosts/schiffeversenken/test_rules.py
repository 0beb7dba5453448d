import random
from itertools import combinations, product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from blottleships.hosts.schiffeversenken import house
from blottleships.hosts.schiffeversenken.rules import CLIENT, SERVER, Ending, Game, Outcome, Square
from blottleships.hosts.schiffeversenken.transcript import transcript
from tests.support.line_client import last_picture

pytestmark = pytest.mark.quick

A1, B1, C1 = Square(0, 0), Square(1, 0), Square(2, 0)


def tossed(server=1, client=0):
    game = Game((1, 1))
    game.toss(SERVER, server)
    game.toss(CLIENT, client)
    return game


def exchange(game, side, square, outcome):
    assert game.shoot(side, square) is None
    assert game.answer(1 - side, square, outcome) is None


def test_the_lower_semester_decides_the_board():
    assert [Game((6, semester)).size for semester in range(1, 7)] == [14, 15, 16, 17, 18, 19]
    assert Game((2, 5)).size == 15


def test_the_server_starts_when_the_coins_differ():
    firsts = [tossed(*coins).first for coins in ((0, 0), (0, 1), (1, 0), (1, 1))]
    assert firsts == [CLIENT, SERVER, SERVER, CLIENT]


def test_only_a_miss_passes_the_turn():
    game = tossed()
    for outcome in (Outcome.HIT, Outcome.SUNK, Outcome.MISS):
        exchange(game, SERVER, A1, outcome)
    exchange(game, CLIENT, A1, Outcome.WON)
    assert game.ending == Ending(CLIENT, "sunk")


def test_what_is_ignored_changes_nothing():
    assert Game((1, 1)).shoot(SERVER, A1)
    game = tossed()
    assert game.toss(CLIENT, 1) and game.shoot(CLIENT, A1) and game.answer(CLIENT, A1, Outcome.WON)
    assert game.shoot(SERVER, Square(14, 0)) and game.shoot(SERVER, Square(0, 14))
    assert game.shoot(SERVER, corner := Square(13, 13)) is None
    assert game.shoot(SERVER, A1) and game.answer(CLIENT, A1, Outcome.WON)
    assert game.answer(SERVER, corner, Outcome.WON)
    assert (game.awaited, game.shots, game.ending) == ([CLIENT], [], None)


def test_a_fleet_that_survives_a_shot_at_every_square_loses():
    game = tossed()
    for x, y in product(range(14), range(14)):
        assert game.ending is None
        exchange(game, SERVER, Square(x, y), Outcome.HIT)
    assert game.ending == Ending(SERVER, "illegal")


def test_shooting_one_sunk_ship_for_ever_loses():
    game = tossed()
    while game.ending is None:
        exchange(game, SERVER, A1, Outcome.HIT)
    assert (game.ending, len(game.shots)) == (Ending(CLIENT, "shot-limit"), 1000)


def test_a_fleet_answers_a_repeated_shot_as_the_ship_now_stands():
    ships = house.Fleet([[A1, B1], [Square(5, 5)]])
    shots = [C1, C1, A1, A1, B1, A1, Square(5, 5)]
    assert [ships.receive(square) for square in shots] == [0, 0, 1, 1, 2, 2, 3]


@given(st.sampled_from([*house.LENGTHS.values(), (13,) * 7, (1,) * 49]), st.integers(0, 2**32))
def test_ships_never_touch_and_avoid_the_last_row_and_column(lengths, seed):
    squares = iter(house.place_fleet(lengths, 14, random.Random(seed)).squares)
    ships = [[next(squares) for _ in range(length)] for length in sorted(lengths, reverse=True)]
    assert next(squares, None) is None
    for ship in ships:
        assert all(min(square) >= 0 and max(square) < 13 for square in ship)
        assert sorted((ship[-1].x - ship[0].x, ship[-1].y - ship[0].y)) == [0, len(ship) - 1]
    for one, other in combinations(ships, 2):
        assert all(max(abs(a.x - b.x), abs(a.y - b.y)) > 1 for a, b in product(one, other))


@pytest.mark.parametrize("lengths", [(14,), (13,) * 8, (1,) * 50])
def test_fleets_that_do_not_fit(lengths):
    assert not house.fits(lengths, 14)


def test_the_transcript_puts_each_shot_on_the_other_board():
    game = tossed()
    exchange(game, SERVER, B1, Outcome.MISS)
    exchange(game, CLIENT, A1, Outcome.SUNK)
    game.ending = Ending(SERVER, "withdrew")
    told = transcript(game, ["house", "ada"], {SERVER: [A1, C1]})
    assert [(move.player, move.caption) for move in told.moves] == [
        ("house", "shoots B1 and misses"),
        ("ada", "shoots A1 and sinks a ship"),
        ("ada", "withdraws"),
    ]
    assert last_picture(told) == {
        (0, 0, 0): ("S", "hit"),
        (0, 2, 0): ("", "side-0"),
        (1, 1, 0): ("", "miss"),
    }
