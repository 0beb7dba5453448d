import pytest

from blottleships.formats.league_table import Standing
from blottleships.model.schedule import Schedule
from tests.support.leagues import by_seeding, league_results, play_out, standings

pytestmark = pytest.mark.quick

LEAGUE = Schedule()
SWISS = Schedule(format="swiss")


def order(rows):
    return " ".join(f"{row.position}{row.bot}" for row in rows)


def test_a_win_is_three_points_a_draw_one_and_a_match_nobody_showed_for_none():
    finished = league_results("a 7 3 b", "c 5 5 a", "a 0 0 d")
    assert standings(LEAGUE, "abcd", finished)[0] == Standing(
        position=1, bot="a", points=4, played=3, won=1, drawn=1, lost=1, games_won=12, games_lost=8
    )


@pytest.mark.parametrize(
    ("lines", "wanted"),
    [
        pytest.param([], "1a 1b 1c 1d", id="nothing played"),
        pytest.param(["d 6 5 a", "d 6 5 b", "c 10 0 a"], "1d 2c 3b 4a", id="points"),
        pytest.param(["a 6 4 b", "c 7 3 d"], "1c 2a 3b 4d", id="game difference"),
        pytest.param(["a 5 4 b", "c 6 5 d"], "1c 2a 3d 4b", id="games won"),
        pytest.param(["c 6 4 b", "b 6 4 d", "a 6 4 c"], "1a 2c 3b 4d", id="their own match"),
        pytest.param(["a 6 4 b", "b 6 4 c", "c 6 4 a"], "1a 1b 1c 4d", id="still level"),
    ],
)
def test_tie_breaks(lines, wanted):
    assert order(standings(LEAGUE, "abcd", league_results(*lines))) == wanted


def test_in_a_swiss_buchholz_comes_before_game_difference():
    finished = league_results("a 10 0 c", "b 6 4 d", "d 6 4 e")
    rows = standings(SWISS, "abcdefgh", finished)
    assert [(row.bot, row.buchholz) for row in rows[:3]] == [("b", 3), ("d", 3), ("a", 0)]


def test_a_disqualified_bot_comes_last_and_its_matches_count_for_nobody():
    finished = league_results("a 9 1 b", "c 9 1 a", "b 6 4 c")
    rows = standings(LEAGUE, "abc", finished, disqualified={"a"})
    assert rows[:2] == standings(LEAGUE, "bc", finished[2:])
    assert rows[2] == Standing(position=3, bot="a", disqualified=True)


def test_in_a_swiss_a_match_against_a_disqualified_bot_becomes_a_bye():
    rows = standings(SWISS, "abcd", play_out(SWISS, "abcd", by_seeding), disqualified={"a"})
    assert [(row.bot, row.points, row.played, row.byes) for row in rows] == [
        ("b", 6, 1, 1),
        ("c", 6, 1, 1),
        ("d", 0, 2, 0),
        ("a", 0, 0, 0),
    ]


def test_a_ladder_may_be_empty_and_ignores_a_bot_playing_itself():
    ladder = Schedule(format="ladder")
    assert standings(ladder, [], []) == []
    assert standings(ladder, "a", league_results("a 1 0 a")) == [Standing(position=1, bot="a")]


def test_a_challenger_does_not_lead_a_gauntlet_just_by_playing_more():
    finished = league_results("a 0 2 b", "a 2 0 c", "a 2 1 d")
    rows = standings(Schedule(format="gauntlet"), list("abcd"), finished)
    assert [(row.bot, row.points) for row in rows] == [("b", 3), ("a", 6), ("d", 0), ("c", 0)]
