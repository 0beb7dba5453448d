from collections import Counter
from itertools import combinations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from blottleships.formats import due, format_of, swiss
from blottleships.formats.league_table import Standing
from blottleships.formats.swiss import FEW_BOTS, MANY_BOTS, pair_round
from blottleships.model.schedule import Schedule
from tests.support.leagues import by_chance, by_seeding, byes, field, play_out, standings

pytestmark = pytest.mark.quick

SWISS = Schedule(format="swiss")


def assert_no_repeats(schedule, entrants, seed):
    finished = play_out(schedule, entrants, by_chance(seed, draws=True, no_shows=0.05))
    assert len({frozenset(result.pairing.bots) for result in finished}) == len(finished)
    idle = [bot for _, bot in byes(schedule, entrants, finished)]
    assert (
        len(set(idle)) == len(idle) == len(entrants) % 2 * format_of(schedule, entrants).round_count
    )


# Fields of up to 200 are in test_every_format.
@settings(max_examples=10)
@given(size=st.integers(2, 50), seed=st.integers(0, 999))
def test_there_is_no_rematch_and_no_second_bye(size, seed):
    assert_no_repeats(SWISS, field(size), seed)


def test_nor_is_there_in_a_large_field(monkeypatch):
    monkeypatch.setattr(swiss, "MANY_BOTS", 40)
    assert_no_repeats(Schedule(format="swiss", rounds=9), field(71), seed=0)


@pytest.mark.parametrize("size", range(2, FEW_BOTS + 1))
def test_a_small_field_can_play_everyone_without_reaching_a_dead_end(size):
    for seed in range(4):
        assert_no_repeats(Schedule(format="swiss", rounds=size - 1 + size % 2), field(size), seed)


def test_rematches_and_byes_are_spread_evenly_once_they_cannot_be_avoided():
    schedule, entrants = Schedule(format="swiss", rounds=6), field(3)
    finished = play_out(schedule, entrants, by_seeding)
    assert list(Counter(frozenset(r.pairing.bots) for r in finished).values()) == [2, 2, 2]
    assert Counter(bot for _, bot in byes(schedule, entrants, finished)) == Counter(entrants * 2)


@pytest.mark.parametrize("size", [2, 3, 8, 9, 30, 31, MANY_BOTS + 3])
def test_the_top_half_opens_against_the_bottom_half_and_the_last_seed_has_the_bye(size):
    entrants, half = field(size), size // 2
    opening = [pairing.bots for pairing in due(SWISS, entrants, [])]
    assert opening == [(entrants[seed], entrants[seed + half]) for seed in range(half)]


def test_winners_meet_winners_until_one_is_left():
    finished = play_out(SWISS, field(32), by_chance(5))
    assert Counter(row.won for row in standings(SWISS, field(32), finished)) == dict(
        enumerate([1, 5, 10, 10, 5, 1])
    )


def test_a_large_field_looks_far_afield_to_avoid_a_rematch(monkeypatch):
    size = 120
    monkeypatch.setattr(swiss, "MANY_BOTS", size - 1)
    rows = [Standing(bot=bot) for bot in field(size)]
    met = {pair: 1 for pair in combinations(range(size), 2) if pair[0] == 0 and pair[1] != 30}
    assert pair_round(rows, met, 1)[0] == (0, 30)


def test_a_bye_scores_a_win_once_its_round_is_over():
    entrants = field(5)
    first, second = map(by_seeding, due(SWISS, entrants, []))
    assert byes(SWISS, entrants, [first]) == []
    idle = next(row for row in standings(SWISS, entrants, [first, second]) if row.byes)
    assert (idle.bot, idle.points, idle.played, idle.games_won) == (entrants[-1], 3, 0, 0)
