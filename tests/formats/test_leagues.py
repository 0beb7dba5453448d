import tracemalloc
from collections import Counter
from itertools import combinations, islice, product

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from blottleships.formats import due, format_of
from blottleships.model.schedule import Schedule
from tests.support.leagues import field

pytestmark = pytest.mark.quick


@settings(max_examples=5)
@given(size=st.integers(2, 200), rounds=st.integers(1, 3))
@example(size=2, rounds=3)
@example(size=199, rounds=1)
def test_in_a_round_robin_each_pair_meets_once_for_each_repeat(size, rounds):
    pairings = list(due(Schedule(rounds=rounds), field(size), []))
    met = Counter(tuple(sorted(pairing.bots)) for pairing in pairings)
    assert met == dict.fromkeys(combinations(field(size), 2), rounds)
    assert set(Counter(pairing.round for pairing in pairings).values()) == {size // 2}
    assert [pairing.number for pairing in pairings] == list(range(1, len(pairings) + 1))


def test_a_round_robin_of_a_thousand_starts_without_listing_its_matches():
    entrants = field(1000)
    tracemalloc.start()
    try:
        first = list(islice(due(Schedule(), entrants, []), 600))
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert format_of(Schedule(), entrants).match_count == 499_500
    assert first[-1].round == 2
    assert peak < 1_000_000


@settings(max_examples=20)
@given(size=st.integers(2, 200), rounds=st.integers(1, 2), chance=st.randoms())
def test_in_a_gauntlet_each_challenger_meets_each_of_the_rest(size, rounds, chance):
    entrants = field(size)
    challengers = chance.sample(entrants, chance.randint(1, size - 1))
    schedule = Schedule(format="gauntlet", challengers=tuple(challengers), rounds=rounds)
    pairings = list(due(schedule, entrants, []))
    wanted = product(challengers, set(entrants) - set(challengers))
    assert Counter(pairing.bots for pairing in pairings) == dict.fromkeys(wanted, rounds)
    assert len({(p.round, bot) for p in pairings for bot in p.bots}) == 2 * len(pairings)
    assert len(pairings) == format_of(schedule, entrants).match_count


def test_the_first_entrant_is_the_challenger_by_default():
    pairings = due(Schedule(format="gauntlet"), ["c", "a", "b"], [])
    assert [pairing.bots for pairing in pairings] == [("c", "a"), ("c", "b")]
