import pytest

from blottleships.hosts.games import HostedGame, ladder_names, matches_of
from blottleships.model.records import Transcript

pytestmark = pytest.mark.quick


def results(players, winners):
    story = Transcript((), (), ())
    game = HostedGame(players=tuple(players), winners=winners, reason="why", transcript=story)
    return {
        "".join(match.result.pairing.bots): "drawn" if match.result.drawn else match.result.winner
        for match in matches_of(game)
    }


@pytest.mark.parametrize(
    ("players", "winners", "expected"),
    [
        ("ab", (1,), {"ab": 1}),
        ("ab", (0, 1), {"ab": "drawn"}),
        ("ab", (), {"ab": None}),
        ("abcd", (1,), {"ab": 1, "bc": 0, "bd": 0}),
        ("abc", (0, 2), {"ab": 0, "ac": "drawn", "bc": 1}),
        ("abc", (), {"ab": None, "ac": None}),
    ],
)
def test_the_matches_of_a_game(players, winners, expected):
    assert results(players, winners) == expected


def test_names_are_printable_short_and_different():
    names = ladder_names(["ada", "ada (2)", " ada", "", "\x1b", "x" * 99])
    assert names == ("ada", "ada (2)", "ada (3)", "anonymous", "\\x1b", "x" * 37 + "...")
