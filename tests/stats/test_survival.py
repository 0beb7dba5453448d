import random
from collections import Counter

import pytest
from lifelines import KaplanMeierFitter
from lifelines.utils import restricted_mean_survival_time

from blottleships.stats.survival import Estimate, mean_shots


def duels(own_mean, rival_mean, games, seed):
    """Each game ends when either needs no more shots."""
    chance, sunk, cut_short = random.Random(seed), Counter(), Counter()
    for _ in range(games):
        own, rival = round(chance.gauss(own_mean, 9)), round(chance.gauss(rival_mean, 9))
        (sunk if own <= rival else cut_short)[min(own, rival)] += 1
    return sunk, cut_short


@pytest.mark.parametrize("seed", range(3))
def test_it_agrees_with_lifelines(seed):
    sunk, cut_short = duels(64, 62, 200, seed)
    lengths = [*sunk.elements(), *cut_short.elements()]
    curve = KaplanMeierFitter().fit(lengths, [n < sunk.total() for n in range(len(lengths))])
    steps = curve.survival_function_at_times(range(max(lengths)))
    assert mean_shots(sunk, cut_short) == Estimate(pytest.approx(steps.sum()))
    assert steps.sum() == pytest.approx(restricted_mean_survival_time(curve, max(lengths)), abs=0.1)


def test_lost_games_correct_the_mean_over_won_ones():
    sunk, cut_short = duels(67, 60, 2000, 1)
    assert sum(sunk.elements()) / sunk.total() < 61
    assert mean_shots(sunk, cut_short) == Estimate(pytest.approx(67, abs=0.8))


@pytest.mark.parametrize("seed", range(10))
def test_a_bot_that_is_always_beaten_to_it_gets_only_a_bound(seed):
    found = mean_shots(*duels(100, 60, 300, seed))
    assert found.is_bound and 70 < found.mean < 100


def test_one_lucky_long_game_is_no_estimate():
    assert mean_shots({95: 1}, {60: 50}) == Estimate(60, is_bound=True)


def test_a_bot_that_now_and_then_never_finishes_gets_only_a_bound():
    assert mean_shots({60: 90}, {1000: 10}) == Estimate(pytest.approx(154), is_bound=True)


def test_with_nothing_cut_short_it_is_the_mean_and_with_too_few_games_nothing():
    assert mean_shots({50: 3, 70: 1}, {}) == Estimate(pytest.approx(55))
    assert mean_shots({50: 3}, {0: 9}) is None
