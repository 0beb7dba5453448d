from collections import Counter
from random import Random

import pytest

from blottlebots import SHIPS, SQUARES, Placement, neighbours, placements, random_fleet
from blottleships.rules import board, ships

pytestmark = pytest.mark.quick


def test_the_board_and_ships_are_the_managers():
    assert list(SQUARES) == [board.coordinates(square) for square in board.SQUARES]
    assert tuple(ships.Ship) == SHIPS
    for ship in SHIPS:
        for rotation in range(4):
            theirs = ships.Placement(ships.Ship(ship), 2, 3, rotation)
            assert Placement(ship, 2, 3, rotation).squares == set(theirs.points())


def test_each_set_of_squares_is_listed_once():
    assert [len(placements(ship)) for ship in SHIPS] == [192, 168, 144, 258, 222]
    assert Placement("carrier", 4, 3, 0) in placements("carrier")


def test_neighbours_stay_on_the_board():
    assert set(neighbours((5, 0))) == {(4, 0), (5, 1)}
    assert set(neighbours((6, 6))) == {(5, 6), (7, 6), (6, 7)}


@pytest.mark.parametrize(("ship", "rotation"), [("Carrier", 0), ("carrier", 4), ("carrier", -1)])
def test_a_placement_that_cannot_exist_is_refused(ship, rotation):
    with pytest.raises(ValueError, match=r"destroyer, cruiser|rotation"):
        Placement(ship, 0, 0, rotation)


def test_random_fleets_are_uniform():
    """Against the definition. Placing ships one by one would leave the carrier more central."""
    random = Random(1)

    def by_definition():
        while True:
            fleet = [random.choice(placements(ship)) for ship in SHIPS]
            if len(frozenset().union(*(placement.squares for placement in fleet))) == 21:
                return fleet

    def tally(draw):
        return Counter(
            (placement.ship, min(placement.squares)) for _ in range(6000) for placement in draw()
        )

    ours, defined = tally(lambda: random_fleet(random)), tally(by_definition)
    cells = ours | defined
    chi_squared = sum((ours[c] - defined[c]) ** 2 / (ours[c] + defined[c]) for c in cells)
    assert chi_squared < len(cells) + 3 * (2 * len(cells)) ** 0.5
