import pytest

from blottleships.model.records import GameRecord, MatchRecord, MatchResult, Pairing
from blottleships.tournament.dispatcher import Pace

pytestmark = pytest.mark.quick


def test_only_the_last_matches_are_reordered_with_the_unknown_and_the_slow_first():
    pace = Pace()
    for bots, thinking in [("ab", (0.01, 0.02)), ("cs", (0.03, 9.0)), ("am", (0.01, 1.0))]:
        result = MatchResult(
            pairing=Pairing(number=1, round=1, bots=tuple(bots)), games_won=(1, 0), winner=0
        )
        game = GameRecord(first=0, winner=0, reason="sunk", thinking=thinking)
        pace.add(MatchRecord(result=result, games=(game,)))
    schedule = ["bc", "ab", "ac", "bm", "bs", "ax"]
    matches = [(Pairing(number=1, round=1, bots=tuple(bots)), bots) for bots in schedule]
    assert [bots for _, bots in pace.slowest_first(matches, 0)] == schedule
    assert [bots for _, bots in pace.slowest_first(matches, 5)] == [
        "bc",
        "ax",
        "bs",
        "bm",
        "ab",
        "ac",
    ]
