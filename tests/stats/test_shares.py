from itertools import combinations

import numpy as np
import pytest

from blottleships.stats.estimates import estimate_strengths
from blottleships.stats.intervals import share_interval
from blottleships.stats.ratings import chance


def estimate(bots, *lines, **options):
    scores = [(a, b, int(won), int(lost), 0) for a, won, lost, b in map(str.split, lines)]
    return estimate_strengths(bots, scores, **options)


@pytest.mark.parametrize(
    ("size", "together", "rounds"),
    [
        pytest.param(12, 0, 0, id="independent games"),
        pytest.param(12, 0.25, 0, id="bots that learn"),
        pytest.param(12, 0.99, 0, id="each match is one game over and over"),
        pytest.param(24, 0, 5, id="few pairs have met"),
    ],
)
def test_ranges_of_places_hold_the_truth(size, together, rounds):
    random, bots, held = np.random.RandomState(1), list(map(str, range(size))), []
    for _ in range(100):
        strengths = np.sort(random.normal(0, 1.15, size))[::-1]
        pairs = [pair for _ in range(rounds) for pair in random.permutation(size).reshape(-1, 2)]
        scores = []
        for one, other in pairs or combinations(range(size), 2):
            share = chance(strengths[one] - strengths[other])
            if together:
                share = random.beta(*np.array([share, 1 - share]) * (1 / together - 1))
            won = random.binomial(10, share)
            scores.append((bots[one], bots[other], won, 10 - won, 0))
        found = estimate_strengths(bots, scores)
        held += [each.place_low <= int(bot) + 1 <= each.place_high for bot, each in found.items()]
        assert sum(each.chance_first for each in found.values()) == pytest.approx(1, abs=0.002)
    assert 0.93 <= np.mean(held) <= 0.98


def test_where_all_have_met_a_share_is_simply_the_mean_of_those_won():
    found = estimate("abc", "a 10 0 b", "a 10 0 b", "b 9 1 c", "c 6 4 a")
    assert [each.share for each in found.values()] == [0.7, 0.45, 0.35]


def test_a_share_allows_for_opponents_that_it_never_met():
    found = estimate("abcd", *["a 8 2 b", "b 8 2 c", "c 8 2 d"] * 20)
    assert found["b"].share == pytest.approx((0.2 + 0.8 + 16 / 17) / 3, abs=0.02)


def test_a_circle_of_bots_that_each_beat_the_next_is_ranked_by_the_whole_field():
    found = estimate("abc", *["a 9 1 b", "b 9 1 c", "c 6 4 a"] * 50)
    assert [(each.place_low, each.place_high) for each in found.values()] == [
        (1, 1),
        (2, 2),
        (3, 3),
    ]


def test_games_that_only_repeat_another_prove_nothing():
    fresh, repeated = (estimate_strengths("ab", [("a", "b", 100, 0, again)]) for again in (0, 99))
    assert fresh["a"].chance_first > 0.95 > repeated["a"].chance_first
    assert (fresh["a"].place_high, repeated["a"].place_high) == (1, 2)


def test_the_absent_win_nothing_and_are_last_for_certain():
    found = estimate("abcd", "a 6 4 b", "b 10 0 c", "a 10 0 d", absent="cd")
    last = found["c"]
    assert last.rating is None and found["a"].rating.elo == -found["b"].rating.elo < 100
    assert (last.share, last.chance_first, last.place_low, last.place_high) == (0, 0, 3, 4)
    assert (found["a"].share, found["a"].place_high) == (0.6, 2)


def test_one_pairs_interval_is_wilsons_unless_its_matches_disagree():
    assert share_interval([(8, 2)]) == pytest.approx((0.4902, 0.9433), abs=1e-4)
    assert share_interval([(8, 2)] * 10) == pytest.approx((0.7112, 0.8666), abs=1e-4)
    assert share_interval([(10, 0)] * 8 + [(0, 10)] * 2) == pytest.approx(share_interval([(8, 2)]))
    assert share_interval([(0, 0)]) == (0, 1)
