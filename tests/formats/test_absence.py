"""A bot that never played gains nothing, in any format."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from blottleships.model.run_rules import RunRules
from blottleships.model.schedule import Schedule
from tests.support.leagues import (
    bracket_slots,
    by_chance,
    by_seeding,
    field,
    play_out,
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


def test_it_does_not_qualify_from_a_group_and_the_best_record_has_the_bye():
    schedule = Schedule(format="groups", groups=2)
    finished = play_out(schedule, "abcdef", without("de", by_seeding))
    semi_finals = bracket_slots(schedule, "abcdef", finished)[:2]
    assert [[seat.bot for seat in slot.seats] for slot in semi_finals] == [["a", None], ["b", "c"]]


def test_a_bot_that_showed_for_one_match_is_not_absent():
    def late(pairing):
        return (without("a", by_seeding) if pairing.round < 3 else by_seeding)(pairing)

    rows = standings(Schedule(), "abcd", play_out(Schedule(), "abcd", late), silent="a")
    assert not any(row.absent for row in rows)
