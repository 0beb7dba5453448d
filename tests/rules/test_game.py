from contextlib import suppress
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from blottleships.rules.board import SQUARES, IllegalMove, coordinates, square_at
from blottleships.rules.fleet import SHIPS, Fleet
from blottleships.rules.game import Game, unpack_shots
from blottleships.rules.ships import Placement

pytestmark = pytest.mark.quick


def any_fleet(random):
    fleet = Fleet()
    while len(fleet.placements) < len(SHIPS):
        with suppress(IllegalMove):
            corner = coordinates(random.choice(SQUARES))
            fleet.add(Placement(SHIPS[len(fleet.placements)], *corner, random.randrange(4)))
    return fleet


@given(seed=st.integers(0, 10**6), first=st.integers(0, 1), limit=st.integers(1, 900))
def test_a_game_agrees_with_a_recount_of_its_shots(seed, first, limit):
    random = Random(seed)
    fleets = (any_fleet(random), any_fleet(random))
    game = Game(fleets, first, limit)
    told = []
    while game.winner is None:
        told.append(game.shoot(random.choice(SQUARES)))

    shots = list(unpack_shots(bytes(game.shots), first, (fleets[0].pack(), fleets[1].pack())))
    assert [shot.hit for shot in shots] == told
    hit, latest_gain = (set(), set()), [0, 0]
    for number, (side, x, y, _) in enumerate(shots, 1):
        assert side == (first + number - 1) % 2
        assert 21 not in map(len, hit)
        if square_at(x, y) in fleets[1 - side].squares - hit[side]:
            hit[side].add(square_at(x, y))
            latest_gain[side] = number
    assert game.hits == [len(each) for each in hit]
    assert game.sunk or len(shots) == 2 * limit
    assert game.winner == max((0, 1), key=lambda s: (len(hit[s]), -latest_gain[s], s != first))


@pytest.mark.parametrize(
    ("script", "winner"),
    [("....", 1), ("a...", 0), ("aa..", 0), (".aa.", 1), ("aaab", 1), ("aabb", 0)],
)
def test_who_wins_at_the_shot_limit(script, winner):
    fleet = any_fleet(Random(1))
    squares = dict(zip("ab", fleet.squares, strict=False)) | {
        ".": min(set(SQUARES) - fleet.squares)
    }
    game = Game((fleet, fleet), first=0, shot_limit=2)
    assert [game.shoot(squares[letter]) for letter in script] == [c != "." for c in script]
    assert (game.winner, game.sunk) == (winner, False)
