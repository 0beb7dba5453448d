from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from blottlebots import SHIPS, Placement, neighbours, placements
from blottlebots.classic.grid import Illegal, ships_covering
from blottleships.rules.board import square_at
from tests.support.kit import judged_fleet

pytestmark = pytest.mark.quick


def huddle(seed):
    """The squares of a fleet in which every ship touches another."""
    random = Random(seed)
    squares = set()
    for ship in random.sample(SHIPS, 5):
        shore = {neighbour for square in squares for neighbour in neighbours(square)}
        free = [p.squares for p in placements(ship) if squares.isdisjoint(p.squares)]
        squares |= random.choice([option for option in free if option & shore] or free)
    return squares


@given(st.integers(0, 2**32))
def test_touching_ships_are_covered_exactly(seed):
    squares = huddle(seed)
    ships = ships_covering(squares)
    fleet = judged_fleet("place {} {} {} {}".format(ship, *ships[ship]) for ship in SHIPS)
    assert fleet.squares == {square_at(*square) for square in squares}


@pytest.mark.parametrize("ship", SHIPS)
def test_every_placement_is_found(ship):
    for placement in placements(ship):
        squares = set(placement.squares)
        for other in reversed(SHIPS):
            if other != ship:
                squares |= next(p.squares for p in placements(other) if not p.squares & squares)
        found = [Placement(name, *place) for name, place in ships_covering(squares).items()]
        assert sorted(square for each in found for square in each.squares) == sorted(squares)


def test_a_ship_does_not_wrap_round_the_edge():
    rest = [("carrier", 0, 0), ("hovercraft", 3, 0), ("battleship", 3, 8), ("cruiser", 7, 8)]
    squares = set().union(*(Placement(*ship).squares for ship in rest))
    with pytest.raises(Illegal, match="five ships"):
        ships_covering(squares | {(11, 6), (0, 7)})


def test_a_square_in_the_missing_quarter_is_named_as_row_and_column():
    with pytest.raises(Illegal, match=r"\(2, 9\)"):
        ships_covering(huddle(1) | {(9, 2)})
