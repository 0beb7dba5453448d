import random
from collections import Counter

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from blottleships.stats.comparison import (
    ELO_LIMIT,
    Pairs,
    Verdict,
    difference,
    log_likelihood_ratio,
    nearness,
    superiority,
    verdict,
)
from blottleships.stats.elo import expected_score

pytestmark = pytest.mark.quick

counts = st.integers(0, 3) | st.integers(0, 10**6)


# The reference values in the next two tests are from the test suite of Disservin/fastchess.
def test_the_elo_difference_matches_the_published_value():
    pairs = Pairs(96, 111, 136)
    elo, low, high = difference(pairs)
    assert (round(elo, 2), round((high - low) / 2, 2)) == (40.70, 30.43)
    assert round(superiority(pairs), 4) == 0.9960


@pytest.mark.parametrize(
    ("pairs", "elo0", "elo1", "ratio"),
    [(Pairs(21184, 40708, 21404), 0.5, 2.5, -1.57), (Pairs(57030, 106593, 57433), 0, 2, -2.59)],
)
def test_the_log_likelihood_ratio_matches_the_published_values(pairs, elo0, elo1, ratio):
    assert round(log_likelihood_ratio(pairs, elo0, elo1), 2) == ratio


@given(st.builds(Pairs, counts, counts, counts))
@example(Pairs())
@example(Pairs(won=10**6))
@example(Pairs(split=50))
def test_any_results_give_finite_figures_that_mirror_the_opponents(pairs):
    elo, low, high = difference(pairs)
    assert -ELO_LIMIT <= low <= elo <= high <= ELO_LIMIT
    assert low < high
    mirror = Pairs(*reversed(pairs))
    assert difference(mirror) == pytest.approx((-elo, -high, -low), abs=1e-3)
    assert superiority(pairs) + superiority(mirror) == pytest.approx(1, abs=1e-4)
    assert log_likelihood_ratio(pairs, 0, 30) == pytest.approx(log_likelihood_ratio(mirror, 0, -30))


def test_the_interval_does_not_jump_where_the_method_changes():
    assert difference(Pairs(19, 60, 40)) == pytest.approx(difference(Pairs(20, 60, 41)), abs=1.5)


def stop(play_pair, margin):
    pairs = Pairs()
    while (found := verdict(pairs, margin)) is Verdict.UNDECIDED:
        assert 0 <= nearness(pairs, margin) < 1
        pairs = pairs.plus(play_pair())
    assert nearness(pairs, margin) == 1
    return found, pairs.games


@pytest.mark.parametrize(
    ("games_won", "wanted"),
    [(2, (Verdict.STRONGER, 90)), (0, (Verdict.WEAKER, 90)), (1, (Verdict.SIMILAR, 66))],
)
def test_it_stops_when_every_pair_goes_the_same_way(games_won, wanted):
    assert stop(lambda: games_won, 30) == wanted


@pytest.mark.parametrize(
    ("elo", "right"), [(0, Verdict.SIMILAR), (100, Verdict.STRONGER), (-100, Verdict.WEAKER)]
)
def test_it_is_wrong_about_one_time_in_twenty(elo, right):
    chance, score = random.Random(elo), expected_score(elo)

    def play_pair():
        return (chance.random() < score) + (chance.random() < score)

    verdicts = Counter(stop(play_pair, 100)[0] for _ in range(400))
    assert 0.93 < verdicts[right] / 400 < 0.99
