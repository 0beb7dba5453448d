import math
import random
from itertools import combinations

import choix
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from blottleships.stats import ratings as model
from blottleships.stats.elo import ELO_PER_LOGIT, expected_score
from blottleships.stats.estimates import estimate_strengths
from blottleships.stats.meetings import Meetings

BOTS = "abcdefgh"
games = st.integers(0, 20) | st.integers(0, 10**7)
any_scores = st.lists(st.tuples(st.sampled_from(BOTS), st.sampled_from(BOTS), games, games))


def rated(bots, *scores, **options):
    found = estimate_strengths(bots, [(*score, 0) for score in scores], **options)
    return {bot: strength.rating for bot, strength in found.items()}


def league(true, chance):
    for one, other in combinations(true, 2):
        won = sum(chance.random() < expected_score(true[one] - true[other]) for _ in range(10))
        yield one, other, won, 10 - won


def test_the_mode_agrees_with_an_independent_library():
    scores = list(league({place: 90 * place for place in range(8)}, random.Random(1)))
    wins = [pair for a, b, won, lost in scores for pair in [(a, b)] * won + [(b, a)] * lost]
    theirs = choix.opt_pairwise(8, wins, alpha=1 / 2 / 2.3**2, tol=1e-9)
    met = Meetings(8, [(*score, 0) for score in scores])
    ours, _ = model.peak(met, met.games, 2.3, np.zeros(8), np.zeros(28))
    assert ours == pytest.approx(theirs, abs=1e-3)


def test_the_solver_for_large_fields_agrees_with_the_one_for_small(monkeypatch):
    scores = list(league({place: 30 * place for place in range(20)}, random.Random(1)))
    met = Meetings(20, [(*score, 0) for score in scores[::3]])
    arguments = met, met.games, 2.0, np.zeros(20), np.zeros(len(met.games))
    small, _ = model.peak(*arguments)
    monkeypatch.setattr(model, "_MANY_BOTS", 1)
    assert model.peak(*arguments)[0] == pytest.approx(small, abs=1e-4)


def test_with_many_games_the_prior_fades():
    strong = rated("ab", *[("a", "b", 3, 1)] * 10_000)["a"]
    error = ELO_PER_LOGIT / math.sqrt(40_000 * 0.75 * 0.25)
    assert strong.elo == pytest.approx(400 * math.log10(3) / 2, abs=2)
    assert 1.96 * error < strong.high - strong.low < 20


@pytest.mark.parametrize(
    ("size", "spread", "least"), [(4, 100, 0.93), (8, 250, 0.93), (8, 800, 0.88)]
)
def test_intervals_hold_the_truth(size, spread, least):
    chance, covered = random.Random(size + spread), []
    for _ in range(200):
        drawn = np.array([chance.gauss(0, spread) for _ in range(size)])
        true = dict(zip(BOTS, drawn - drawn.mean(), strict=False))
        found = rated(list(true), *league(true, chance))
        covered += [found[bot].low <= true[bot] <= found[bot].high for bot in true]
    assert least < np.mean(covered) < 0.985


@settings(max_examples=50)
@given(scores=any_scores, chance=st.randoms())
def test_any_results_give_finite_centred_ratings_in_any_order(scores, chance):
    found = rated(BOTS, *scores)
    assert all(-1e6 < each.low <= each.elo <= each.high < 1e6 for each in found.values())
    assert sum(each.elo for each in found.values()) == pytest.approx(0, abs=0.5)
    again = rated(BOTS, *chance.sample(scores, len(scores)))
    assert [each.elo for each in again.values()] == pytest.approx(
        [each.elo for each in found.values()], abs=0.11
    )


def test_winning_everything_is_finite_and_counts_for_more_the_longer_it_lasts():
    sweeps = [rated("ab", *[("a", "b", 10, 0)] * matches)["a"] for matches in (1, 10, 1000)]
    assert 0 < sweeps[0].low < sweeps[1].low < sweeps[2].low < sweeps[2].high < 3000


def test_groups_that_never_met_are_less_certain():
    alone = rated("ab", ("a", "b", 70, 30))["a"]
    apart = rated("abcd", ("a", "b", 70, 30), ("c", "d", 5, 0))["a"]
    assert apart.high - apart.low > 3 * (alone.high - alone.low)


def test_only_bots_that_have_won_or_lost_a_game_are_rated():
    assert rated([]) == {}
    scores = ("a", "b", 1, 0), ("c", "c", 5, 0), ("c", "stranger", 5, 0), ("c", "a", 0, 0)
    assert list(rated("abc", *scores)) == ["a", "b"]


def test_a_rating_of_zero_has_no_sign():
    found = rated("ab", ("a", "b", 100_000, 100_001))
    assert [str(each.elo) for each in found.values()] == ["0.0"] * 2


def test_anchors_hold_the_scale_still_as_others_arrive():
    house = [("a", "b", 7, 3)] * 20
    newcomers = [(new, old, 9, 1) for new in "cdef" for old in "ab"]
    before, after = (
        rated("ab", *house, anchors="ab"),
        rated("abcdef", *house, *newcomers, anchors="ab"),
    )
    assert after["a"].elo == -after["b"].elo == pytest.approx(before["a"].elo, abs=15)
    assert rated("abcdef", *house, *newcomers)["a"].elo < before["a"].elo - 150
