import math
import random
from collections import Counter
from itertools import combinations

import choix
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from blottleships.stats.elo import ELO_PER_LOGIT, expected_score
from blottleships.stats.ratings import PRIOR_ELO, ratings

BOTS = "abcdefgh"
any_wins = st.dictionaries(
    st.tuples(st.sampled_from(BOTS), st.sampled_from(BOTS)),
    st.integers(0, 20) | st.integers(0, 10**7),
)


def league(true, games, chance):
    return Counter(
        (one, other) if chance.random() < expected_score(true[one] - true[other]) else (other, one)
        for one, other in combinations(true, 2)
        for _ in range(games)
    )


def test_ratings_agree_with_an_independent_library():
    true = {bot: 90 * place for place, bot in enumerate(BOTS)}
    wins = league(true, 10, random.Random(1))
    games = [(BOTS.index(winner), BOTS.index(loser)) for winner, loser in wins.elements()]
    precision = (ELO_PER_LOGIT / PRIOR_ELO) ** 2
    theirs = choix.opt_pairwise(len(BOTS), games, alpha=precision / 2, tol=1e-9) * ELO_PER_LOGIT
    ours = ratings(BOTS, wins)
    assert [ours[bot].elo for bot in BOTS] == pytest.approx(theirs, abs=0.06)


def test_with_many_games_the_prior_fades():
    strong = ratings("ab", {("a", "b"): 30_000, ("b", "a"): 10_000})["a"]
    error = ELO_PER_LOGIT / math.sqrt(40_000 * 0.75 * 0.25)
    assert strong.elo == pytest.approx(400 * math.log10(3) / 2, abs=0.1)
    assert strong.high - strong.low == pytest.approx(1.96 * error, abs=0.1)


@pytest.mark.parametrize(("size", "spread"), [(2, 100), (8, 50), (8, 250)])
def test_intervals_cover_the_truth_95_times_in_100(size, spread):
    chance, covered = random.Random(size + spread), []
    for _ in range(2400 // size):
        drawn = np.array([chance.gauss(0, spread) for _ in range(size)])
        true = dict(zip(BOTS, drawn - drawn.mean(), strict=False))
        found = ratings(true, league(true, 10, chance))
        covered += [found[bot].low <= true[bot] <= found[bot].high for bot in true]
    assert 0.93 < np.mean(covered) < 0.98


@given(wins=any_wins, chance=st.randoms())
def test_any_results_give_finite_centred_ratings_in_any_order(wins, chance):
    found = ratings(BOTS, wins)
    assert all(-1e5 < each.low <= each.elo <= each.high < 1e5 for each in found.values())
    assert sum(each.elo for each in found.values()) == pytest.approx(0, abs=0.5)
    shuffled = dict(chance.sample(list(wins.items()), len(wins)))
    assert ratings(chance.sample(BOTS, len(BOTS)), shuffled) == found


def test_winning_everything_is_finite_and_counts_for_more_the_longer_it_lasts():
    sweeps = [ratings("ab", {("a", "b"): games})["a"] for games in (10, 100, 10**6)]
    assert 0 < sweeps[0].low < sweeps[1].low < sweeps[2].low < sweeps[2].high < 2000


def test_groups_that_never_met_are_each_centred_and_less_certain():
    pair = {("a", "b"): 70, ("b", "a"): 30}
    alone, apart = ratings("ab", pair), ratings("abcd", pair | {("c", "d"): 5})
    assert apart["a"].elo == alone["a"].elo
    assert apart["a"].high > alone["a"].high + 300


def test_bots_without_games_have_only_the_prior():
    assert ratings([], {}) == {}
    idle = ratings("abc", {("a", "b"): 1, ("c", "c"): 5, ("c", "stranger"): 5})["c"]
    assert (idle.low, idle.elo, idle.high) == (-784, 0, 784)


def test_a_rating_of_zero_has_no_sign():
    found = ratings("abc", {("a", "b"): 100_000, ("b", "a"): 100_001})
    assert [str(each.elo) for each in found.values()] == ["0.0"] * 3
