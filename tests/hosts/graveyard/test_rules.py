import pytest

from blottleships.hosts.graveyard.rules import SQUARES, Game, Square, Step, outranks
from tests.support.graveyard import OWNERS, PIECES, whole_game

pytestmark = pytest.mark.quick

PREY = {
    "L": "LVZGSW",
    "V": "VZGSWP",
    "Z": "ZGSWP",
    "G": "GSWP",
    "S": "SWP",
    "W": "LVZGSWP",
    "P": "LP",
}


def position(*rows):
    """Capitals are side 0's, which is to move; `?` is face down and `.` is empty."""
    letters = "".join(row.ljust(8, ".") for row in rows).ljust(32, ".")
    owners = "".join("O" if letter.isupper() else "P" for letter in letters)
    game = Game(letters.upper(), owners)
    for square, letter in zip(SQUARES, letters, strict=True):
        if letter != "?":
            game.play(game.to_move, Step(square, square))
        if letter == ".":
            del game.face_up[square]
    game.first_colour, game.to_move = "O", 0
    return game


def targets(game):
    return {repr(step.target) for step in game.steps() if step.source == (0, 0)}


@pytest.mark.parametrize(("attacker", "prey"), PREY.items())
def test_who_takes_whom(attacker, prey):
    assert "".join(rank for rank in PREY if outranks(attacker, rank)) == prey


@pytest.mark.parametrize(
    ("rows", "reachable"),
    [
        (["G"], {"10", "01"}),
        (["Gg", "z"], {"10"}),
        (["G?", "P"], set()),
        (["W"], set()),
        (["Wp"], {"20", "30", "40", "50", "60", "70"}),
        (["W.?.l.p", "P", "?"], {"30", "40"}),
        (["WpP", "p", "p", "p"], {"02"}),
    ],
)
def test_where_a_piece_may_go(rows, reachable):
    assert targets(position(*rows)) == reachable


def test_player_1_takes_the_colour_first_flipped():
    game = Game(PIECES, OWNERS)
    turns = [game.play(side, Step(square, square)) for side, square in enumerate(SQUARES[1::-1])]
    assert [(t.piece.colour, game.side_of(t.piece)) for t in turns] == [("P", 0), ("O", 1)]


@pytest.mark.parametrize(
    ("side", "source", "target"),
    [(1, (2, 0), (2, 0)), (0, (0, 0), (0, 0)), (0, (1, 0), (1, 1)), (0, (0, 0), (1, 1))],
)
def test_an_illegal_step_changes_nothing(side, source, target):
    game = position("Gp?")
    before = list(game.steps())
    assert game.play(side, Step(Square(*source), Square(*target))).piece is None
    assert list(game.steps()) == before


def test_whoever_cannot_move_loses():
    assert position("Pv", "v").winner == 1
    assert position("Pv?", "v").winner is None
    game = position("Gp")
    assert game.play(0, Step(Square(0, 0), Square(1, 0))).captured.rank == "P"
    assert game.winner == 0


def test_the_house_finishes_a_game_against_itself():
    moves, winner = whole_game()
    assert len(moves) > 32 and winner == (len(moves) - 1) % 2
