import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from blottleships.hosts.jgp.rules import STEPS, Fire, Game, GameSettings, Move, Scan, stepped
from blottleships.hosts.jgp.transcript import transcript
from tests.support.line_client import last_picture

pytestmark = pytest.mark.quick


def placed(turn_limit=100, hit_points=2, damage=1, **starts):
    game = Game(tuple(starts), GameSettings(len(starts), hit_points, damage), turn_limit)
    for player, square in starts.items():
        game.place(player, square)
    return game


def play(game, **actions):
    for player, action in actions.items():
        game.act(player, action)
    assert not game.awaited
    return game.resolve()


def found(turn):
    return {effect.player: effect.found for effect in turn.effects}


def test_directions():
    assert [stepped((5, 5), direction) for direction in (1, 2, 3, 4, 6, 7, 8, 9)] == [
        (4, 6), (5, 6), (6, 6), (4, 5), (6, 5), (4, 4), (5, 4), (6, 4),
    ]  # fmt: skip


@pytest.mark.parametrize(
    ("square", "direction", "end"), [((0, 5), 1, (0, 6)), ((9, 9), 3, (9, 9)), ((5, 0), 9, (6, 0))]
)
def test_each_axis_stops_at_its_edge(square, direction, end):
    assert stepped(square, direction) == end


def test_moves_come_before_shots_and_scans_whoever_is_quickest():
    game = placed(a=(0, 0), b=(0, 1), c=(0, 2), d=(5, 5))
    turn = play(game, a=Fire((5, 5)), b=Fire((6, 5)), c=Scan((7, 6)), d=Move(6))
    assert found(turn) == {"a": (), "b": ("d",), "c": ("d",), "d": ()}


def test_a_shot_hits_everyone_on_the_square_but_the_shooter():
    game = placed(a=(3, 3), b=(3, 3), c=(3, 3), damage=10)
    play(game, a=Fire((3, 3)), b=Scan((0, 0)), c=Scan((0, 0)))
    assert [ship.hit_points for ship in game.ships.values()] == [2, 0, 0]
    assert (game.afloat, game.reason) == (["a"], "sunk")


def test_a_scan_sees_nine_squares_and_reports_each_once():
    game = placed(a=(5, 5), b=(6, 6), c=(4, 4), d=(6, 6), e=(7, 5))
    turn = play(game, a=Scan((5, 5)), **dict.fromkeys("bcde", Fire((0, 0))))
    assert [turn.sightings(effect) for effect in turn.effects] == [(), (), (), (), ((4, 4), (6, 6))]


def test_the_last_two_can_sink_each_other():
    game = placed(a=(0, 0), b=(1, 1), hit_points=1)
    play(game, a=Fire((1, 1)), b=Fire((0, 0)))
    assert (game.afloat, game.reason) == ([], "sunk")


def test_at_the_turn_limit_those_with_most_hit_points_remain():
    game = placed(a=(0, 0), b=(1, 1), c=(2, 2), turn_limit=2)
    play(game, a=Fire((1, 1)), b=Move(6), c=Fire((0, 0)))
    assert game.reason is None
    play(game, a=Move(2), b=Move(2), c=Move(2))
    assert (game.afloat, game.reason) == (["b", "c"], "move-limit")


def test_the_transcript_tells_each_action_and_ends_on_the_last_shot():
    game = placed(ada=(0, 0), bob=(5, 5), hit_points=1)
    play(game, ada=Scan((5, 4)), bob=Move(6))
    play(game, ada=Fire((6, 5)), bob=Fire((9, 9)))
    told = transcript(game)
    assert told.boards[0].title == "1 = ada, 2 = bob"
    assert [(move.player, move.caption) for move in told.moves] == [
        ("bob", "moves to (6, 5) in turn 1"),
        ("ada", "scans around (5, 4) and sees bob in turn 1"),
        ("ada", "fires at (6, 5) and hits bob (0 hit points left) in turn 2"),
        ("bob", "fires at (9, 9) and misses in turn 2"),
        ("bob", "is sunk"),
    ]
    assert told.moves[2].details == {"action": "fire", "hit": ["bob"], "turn": 2, "x": 6, "y": 5}
    assert last_picture(told) == {(0, 0, 0): ("1", "side-0"), (0, 6, 5): ("2", "hit")}


@given(st.integers(0, 2**32), st.integers(2, 9))
def test_in_any_game_the_transcript_ends_with_the_ships_where_they_are(seed, players):
    rng = random.Random(seed)

    def square():
        return rng.randrange(3), rng.randrange(3)

    game = placed(turn_limit=15, **{f"p{seat}": square() for seat in range(players)})
    while game.reason is None:
        choices = [Move(rng.choice(list(STEPS))), Fire(square()), Scan(square())]
        play(game, **{player: rng.choice(choices) for player in game.afloat})
    assert game.turns <= 15
    picture = last_picture(transcript(game))
    for player in game.afloat:
        assert game.ships[player].hit_points > 0
        assert str(game.players.index(player) + 1) in picture[0, *game.ships[player].square][0]
