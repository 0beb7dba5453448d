from itertools import product

import pytest

from blottleships.rules.board import SQUARES, IllegalMove, coordinates, on_board, target
from blottleships.rules.fleet import FLEET_SQUARES, SHIPS, Fleet, unpack_fleet
from blottleships.rules.ships import Placement, Ship, shape, squares_of

pytestmark = pytest.mark.quick


def drawn(ship, rotation):
    points = shape(ship, rotation)
    width, height = (max(axis) + 1 for axis in zip(*points, strict=True))
    return "/".join("".join("-X"[(x, y) in points] for x in range(width)) for y in range(height))


def legal(ship):
    for x, y, rotation in product(range(-2, 14), range(-2, 14), range(-1, 5)):
        try:
            yield squares_of(Placement(ship, x, y, rotation))
        except IllegalMove:
            continue


def test_the_board_lacks_its_top_right_quarter():
    assert len(SQUARES) == 108
    assert all(on_board(*xy) for xy in [(0, 0), (5, 0), (5, 5), (6, 6), (11, 6), (11, 11)])
    assert not any(on_board(*xy) for xy in [(6, 0), (6, 5), (11, 5), (12, 6), (0, 12), (-1, 0)])
    assert all(target(*coordinates(square)) == square for square in SQUARES)


@pytest.mark.parametrize(
    ("ship", "rotations"),
    [
        ("carrier", "-X-/-X-/-X-/XXX X---/XXXX/X--- XXX/-X-/-X-/-X- ---X/XXXX/---X"),
        ("hovercraft", "-X-/XXX/X-X XX-/-XX/XX- X-X/XXX/-X- -XX/XX-/-XX"),
        ("cruiser", "X/X/X XXX X/X/X XXX"),
    ],
)
def test_ships_turn_clockwise(ship, rotations):
    assert [drawn(Ship(ship), rotation) for rotation in range(4)] == rotations.split()


def test_the_number_of_placements():
    found = [list(legal(ship)) for ship in SHIPS]
    assert [len(each) for each in found] == [384, 336, 288, 258, 222]
    assert [len(set(each)) for each in found] == [192, 168, 144, 258, 222]
    assert FLEET_SQUARES == 21


@pytest.mark.parametrize(
    "placement", [("carrier", 4, 3, 0), ("carrier", 5, 5, 1), ("hovercraft", 4, 5, 0)]
)
def test_an_empty_corner_may_hang_over_the_missing_quarter(placement):
    assert len(squares_of(Placement(Ship(placement[0]), *placement[1:]))) == 6


def test_ships_may_touch_but_not_overlap():
    fleet = Fleet()
    fleet.add(Placement(Ship.DESTROYER, 0, 0, 0))
    with pytest.raises(IllegalMove, match=r"cruiser overlaps the destroyer at \(0, 1\)"):
        fleet.add(Placement(Ship.CRUISER, 0, 1, 1))
    fleet.add(Placement(Ship.CRUISER, 1, 1, 3))
    assert unpack_fleet(fleet.pack()) == [("destroyer", 0, 0, 0), ("cruiser", 1, 1, 3)]
