import random
from collections import Counter

import pytest

from blottleships.stats.comparison import Pairs
from blottleships.stats.elo import expected_score
from blottleships.stats.sequential import Verdict, nearness, verdict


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
