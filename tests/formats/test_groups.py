import re
from collections import Counter
from itertools import combinations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from blottleships.formats import due, format_of
from blottleships.model.run_rules import RunRules
from blottleships.model.schedule import Schedule
from tests.support.leagues import (
    bracket_slots,
    by_chance,
    by_seeding,
    byes,
    decisions,
    field,
    play_out,
    scored,
    standings,
)

pytestmark = pytest.mark.quick

GROUPS = Schedule(format="groups")


@st.composite
def layouts(draw):
    size = draw(st.integers(2, 200))
    groups = draw(st.integers(max(1, size // 10), size // 2))
    advance = draw(st.integers(2 if groups == 1 else 1, size // groups))
    rounds = draw(st.integers(1, 2))
    return Schedule(format="groups", groups=groups, advance=advance, rounds=rounds), field(size)


@settings(max_examples=20)
@given(layout=layouts(), seed=st.integers(0, 999))
def test_the_best_of_each_round_robin_reach_the_knockout(layout, seed):
    schedule, entrants = layout
    finished = play_out(schedule, entrants, by_chance(seed, draws=True))
    tables = format_of(schedule, entrants).group_tables(finished)
    assert len(tables) == schedule.groups
    assert sorted(row.bot for table in tables for row in table.rows) == entrants
    for table in tables:
        met = Counter(frozenset(r.pairing.bots) for r in finished if r.pairing.stage == table.stage)
        pairs = map(frozenset, combinations((row.bot for row in table.rows), 2))
        assert met == dict.fromkeys(pairs, schedule.rounds)

    through = {row.bot: table.stage for table in tables for row in table.rows[: table.advance]}
    knockout = [result.pairing for result in finished if result.pairing.stage == "knockout"]
    assert {bot for pairing in knockout for bot in pairing.bots} == set(through)
    rows = standings(schedule, entrants, finished)
    assert {row.bot for row in rows[: len(through)]} == set(through)
    assert [row.position for row in rows[:2]] == [1, 2]


@pytest.mark.parametrize("advance", [2, 3, 4])
def test_bots_of_one_group_never_open_the_knockout_against_each_other(advance):
    for groups in range(2, 25):
        schedule = Schedule(format="groups", groups=groups, advance=advance)
        finished = list(map(by_chance(groups), due(schedule, field(4 * groups), [])))
        for slot in bracket_slots(schedule, field(4 * groups), finished):
            one, other = (seat.label.partition(",")[0] for seat in slot.seats)
            assert one != other


def test_seeds_are_dealt_to_and_fro_and_the_bracket_is_known_from_the_start():
    tables = format_of(GROUPS, "abcdefg").group_tables([])
    assert [(table.title, "".join(row.bot for row in table.rows)) for table in tables] == [
        ("Group A", "ade"),
        ("Group B", "bcfg"),
    ]
    assert [[seat.label for seat in s.seats] for s in bracket_slots(GROUPS, "abcdefg", [])] == [
        ["Group A, place 1", "Group B, place 2"],
        ["Group B, place 1", "Group A, place 2"],
        ["Winner of match 10", "Winner of match 11"],
    ]


def test_the_knockout_waits_for_every_group():
    *done, last = due(GROUPS, field(8), [])
    assert list(due(GROUPS, field(8), [by_seeding(pairing) for pairing in done])) == [last]


def test_bots_that_go_out_in_the_groups_rank_by_their_place_there():
    rows = standings(GROUPS, field(8), play_out(GROUPS, field(8), by_seeding))
    assert [row.position for row in rows] == [1, 2, 3, 3, 5, 5, 7, 7]


def test_seeding_settles_a_dead_heat_for_the_last_place_in_the_knockout():
    finished = [scored(pairing, 5, 5) for pairing in due(GROUPS, "abcd", [])]
    assert [pairing.bots for pairing in due(GROUPS, "abcd", finished)] == [("a", "b")]


@pytest.mark.parametrize(
    ("size", "advance", "groups"),
    [(2, 2, 1), (5, 2, 1), (6, 2, 2), (30, 2, 8), (4, 1, 2), (16, 4, 3)],
)
def test_the_default_number_of_groups(size, advance, groups):
    assert (
        len(format_of(Schedule(format="groups", advance=advance), field(size)).group_tables([]))
        == groups
    )


def test_groups_after_z_have_two_letters():
    titles = [table.title for table in format_of(GROUPS, field(112)).group_tables([])]
    assert titles[-3:] == ["Group Z", "Group AA", "Group AB"]


def group_c_does_best(pairing):
    margin = {"group A": 6, "group B": 8}.get(pairing.stage, 10)
    return scored(pairing, margin, 10 - margin)


@pytest.mark.parametrize(
    ("rules", "groups"), [(RunRules.RELEASE_1_1, [3, 2]), (RunRules.RELEASE_1_0, [1, 2])]
)
def test_byes_go_to_the_winners_with_the_best_records(rules, groups):
    schedule = Schedule(format="groups", groups=3)
    finished = play_out(schedule, field(12), group_c_does_best, rules)
    found = [bot for _, bot in byes(schedule, field(12), finished, rules)]
    assert found == [field(12)[group - 1] for group in groups]
    assert decisions(schedule, field(12), finished, rules) == []


def test_exact_ties_are_reported():
    def ties(schedule, bots, finished):
        sentences = decisions(schedule, bots, finished)
        return [re.match(r"(.) and (.) .* for (.*?)\.", each).groups() for each in sentences]

    schedule = Schedule(format="groups", groups=3)
    finished = play_out(schedule, "abcdefghijkl", by_seeding)
    assert ties(schedule, "abcdefghijkl", finished) == [("b", "c", "a bye in the knockout")]
    drawn = [scored(pairing, 5, 5) for pairing in due(GROUPS, "abcd", [])]
    assert ties(GROUPS, "abcd", drawn) == [
        ("a", "b", "place 1 in group A"),
        ("b", "c", "place 2 in group A"),
    ]
