"""A bot that never played gains nothing, in any format."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from msgspec.structs import replace

from blottleships.formats import format_of
from blottleships.model.run_rules import CURRENT_RULES, RunRules
from blottleships.model.schedule import Schedule
from tests.support.leagues import (
    by_chance,
    by_seeding,
    by_strength,
    field,
    league_results,
    play_out,
    scored,
    standings,
    without,
)

FORMATS = ["round-robin", "gauntlet", "swiss", "knockout", "double-knockout", "groups", "race"]


@pytest.mark.parametrize("name", FORMATS)
@settings(max_examples=25)
@given(missing=st.lists(st.booleans(), min_size=2, max_size=12), seed=st.integers(0, 999))
def test_it_has_no_points_and_is_below_all_that_played(name, missing, seed):
    schedule, bots = Schedule(format=name, max_games=400), field(len(missing))
    absent = {bot for bot, is_missing in zip(bots, missing, strict=True) if is_missing}
    finished = play_out(schedule, bots, without(absent, by_chance(seed)))
    for row in standings(schedule, bots, finished, silent=absent):
        assert row.absent == (row.bot in absent)
        if row.absent:
            assert (row.position, row.points, row.byes) == (len(bots) - len(absent) + 1, 0, 0)
        else:
            assert row.position <= len(bots) - len(absent)


@pytest.mark.parametrize(
    ("rules", "wanted"), [(RunRules.RELEASE_1_1, "bca"), (RunRules.RELEASE_1_0, "bac")]
)
def test_a_bye_makes_it_second_only_under_the_old_rules(rules, wanted):
    schedule = Schedule(format="knockout")
    finished = play_out(schedule, "abc", without("a", by_seeding), rules)
    rows = standings(schedule, "abc", finished, rules=rules)
    assert [(row.position, row.bot) for row in rows] == list(enumerate(wanted, 1))


@pytest.mark.parametrize(
    ("rules", "points"), [(RunRules.RELEASE_1_1, 0), (RunRules.RELEASE_1_0, 3)]
)
def test_a_swiss_bye_scores_only_under_the_old_rules(rules, points):
    schedule = Schedule(format="swiss", rounds=3)
    finished = play_out(schedule, "abc", without("c", by_seeding), rules)
    last = standings(schedule, "abc", finished, rules=rules)[-1]
    assert (last.bot, last.points) == ("c", points)


@pytest.mark.parametrize(("rules", "bye"), [(CURRENT_RULES, "b"), (RunRules.RELEASE_1_1, "a")])
def test_it_does_not_qualify_from_a_group_and_walkovers_earn_no_bye(rules, bye):
    """`a` is in a group with the two that never start."""
    schedule = Schedule(format="groups", groups=2)
    finished = play_out(schedule, "abcdef", without("de", by_seeding), rules)
    first, second = format_of(schedule, "abcdef", rules).slots(finished)[:2]
    assert [seat.bot for seat in first.seats] == [bye, None]
    assert {seat.bot for seat in second.seats} == set("abc") - {bye}


def test_a_walkover_decides_no_tie_break():
    finished = league_results("a 10 0 x", "b 6 4 c", "a 4 6 c", "b 4 6 d")
    finished[0] = replace(finished[0], absent=(False, True))
    order = [row.bot for row in standings(Schedule(), "abcdx", finished)]
    assert order.index("b") < order.index("a")


def test_a_gauntlets_averages_leave_out_walkovers():
    schedule = Schedule(format="gauntlet", challengers=("c",))
    finished = play_out(schedule, "abcdxyz", without("xyz", by_seeding))
    assert [row.bot for row in standings(schedule, "abcdxyz", finished)][:4] == [*"abcd"]
    finished = play_out(schedule, "cdxyz", without("xyz", lambda p: scored(p, 5, 5)))
    assert [row.position for row in standings(schedule, "cdxyz", finished)][:2] == [1, 1]


def test_a_swiss_is_paired_as_in_release_1_1():
    schedule, referee = Schedule(format="swiss", rounds=4), without("bdg", by_chance(3))
    rules = (CURRENT_RULES, RunRules.RELEASE_1_1)
    now, then = (play_out(schedule, "abcdefghij", referee, each) for each in rules)
    assert now == then


def test_walkovers_do_not_make_unequal_bots_share_a_race():
    schedule, bots = Schedule(format="race"), [*"ab", *field(18)]
    referee = without(field(18), by_strength({"a": 0, "b": 60}, seed=1))
    rows = standings(schedule, bots, play_out(schedule, bots, referee))
    assert [(row.bot, row.position) for row in rows[:2]] == [("b", 1), ("a", 2)]


def test_a_bot_that_showed_for_one_match_is_not_absent():
    def late(pairing):
        return (without("a", by_seeding) if pairing.round < 3 else by_seeding)(pairing)

    rows = standings(Schedule(), "abcd", play_out(Schedule(), "abcd", late), silent="a")
    assert not any(row.absent for row in rows)
