from itertools import product
from random import Random

import pytest

from blottleships.hosts.battleship_plus.house import HOUSE_SETUP, arrange
from blottleships.hosts.battleship_plus.rules import (
    KINDS,
    Code,
    Fleet,
    Game,
    Placement,
    Refusal,
    Setup,
    Square,
    most_squares,
)
from blottleships.hosts.battleship_plus.transcript import transcript

pytestmark = pytest.mark.quick

AREAS = [kind.length * kind.width for kind in KINDS]


def game_at_turn(turn):
    game = Game(Setup(10, (0, 0, 0, 0, 1), 25), first=turn % 2)
    for side in (0, 1):
        game.place(side, [Placement(0, 0, 1)])
    for _ in range(turn):
        game.miss_turn()
    return game


@pytest.mark.parametrize(("orientation", "corner"), [(0, (5, 3)), (1, (2, 6))])
def test_a_carrier_is_two_wide(orientation, corner):
    (ship,) = Fleet(Setup(10, (1, 0, 0, 0, 0), 25), [Placement(1, 2, orientation)]).ships
    assert (len(ship.squares()), min(ship.squares()), max(ship.squares())) == (10, (1, 2), corner)


@pytest.mark.parametrize(("counters", "other"), [((2, 4), 5), ((1, 3), 6)])
def test_either_wrap_of_the_counter_is_taken_but_a_player_keeps_to_one(counters, other):
    game = game_at_turn(258)
    for counter in counters:
        game.shoot(0, counter, Square(9, 9))
        game.miss_turn()
    with pytest.raises(Refusal) as refusal:
        game.shoot(0, other, Square(9, 9))
    assert refusal.value.code == Code.WRONG_TURN_COUNT


def test_a_fleet_may_fill_the_area_closest_to_thirty_percent():
    assert [most_squares(size) for size in (10, 11, 13, 15, 26)] == [30, 36, 51, 68, 203]
    Setup(10, (3, 0, 0, 0, 0), 25).check()


def fullest(size, larger):
    """With as many submarines as are allowed, or None if even the larger ships are too many."""
    room = most_squares(size) - sum(map(int.__mul__, larger, AREAS))
    return Setup(size, (*larger, room // 2), 25) if room >= 0 else None


def test_the_house_can_place_the_fullest_fleets():
    setups = [fullest(10, larger) for larger in product(range(4), (0, 1, 6), (0, 1, 7), (0, 10))]
    setups += [fullest(size, (0, 0, 0, 0)) for size in (11, 13, 26)] + [fullest(26, (20, 0, 0, 0))]
    for setup in filter(None, setups):
        setup.check()
        assert len(Fleet(setup, arrange(setup, Random(1))).ships) == sum(setup.ships)


@pytest.mark.parametrize("seed", range(5))
def test_the_transcript_ends_on_the_true_boards(seed):
    random, game = Random(seed), Game(HOUSE_SETUP, first=0)
    ships, hit, missed = [], [set(), set()], [set(), set()]
    for side in (0, 1):
        game.place(side, arrange(HOUSE_SETUP, random))
        ships.append(list(game.placed[side]))
    while len(game.turns) < 120:
        side, turn = game.to_move, len(game.turns)
        try:
            if random.random() < 0.6:
                move = game.move(side, turn, random.randrange(5), random.randrange(4))
                ships[side][move.number] = move.after
            else:
                shot = game.shoot(side, turn, Square(random.randrange(10), random.randrange(10)))
                (hit if shot.ship_hit else missed)[1 - side].add(shot.square)
        except Refusal:
            assert len(game.turns) == turn
    story = transcript(game, ("ada", "bob"))
    marks = [*story.setup, *(mark for move in story.moves for mark in move.marks)]
    for side in (0, 1):
        shown = {(mark.y, mark.x): mark.tone for mark in marks if mark.board == side}
        true = dict.fromkeys(missed[side], "miss")
        true |= {square: f"side-{side}" for ship in ships[side] for square in ship.squares()}
        true |= dict.fromkeys(hit[side], "hit")
        assert {square: tone for square, tone in shown.items() if tone} == true
