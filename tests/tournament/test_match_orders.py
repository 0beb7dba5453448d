"""The first shot is shared fairly, and the same way after a resume."""

from collections import Counter
from random import Random

import pytest

from blottleships.formats import due
from blottleships.model.records import MatchResult
from blottleships.model.schedule import Schedule
from blottleships.tournament.match_orders import Openers

pytestmark = pytest.mark.quick


def opened(schedule, size, seed=1, resume_every=None):
    """Each match's number, with its opener and then its other bot."""
    bots = [f"b{n}" for n in range(size)]
    finished, found, chance = [], {}, Random(seed)
    openers = Openers(seed, schedule, bots)
    while pairings := list(due(schedule, bots, finished)):
        sides = [(pairing, openers.choose(pairing)) for pairing in pairings]
        if resume_every:
            sides = chance.sample(sides, min(len(sides), resume_every))
        for pairing, side in sides:
            found[pairing.number] = (pairing.bots[side], pairing.bots[1 - side])
            winner = Random(pairing.number).randrange(2)
            won = (1 - winner, winner)
            finished.append(MatchResult(pairing=pairing, games_won=won, winner=winner))
        if resume_every:
            openers = Openers(seed, schedule, bots)
            openers.include(finished)
    return found


def worst_surplus(meetings):
    surplus = Counter()
    for first, second in meetings:
        surplus[first] += 1
        surplus[second] -= 1
    return max(map(abs, surplus.values()))


@pytest.mark.parametrize("size", [2, 3, 4, 7, 12])
@pytest.mark.parametrize("rounds", [1, 2, 3])
@pytest.mark.parametrize("format", ["round-robin", "gauntlet"])
def test_each_pair_takes_turns_and_each_bot_opens_half(format, rounds, size):
    meetings = opened(Schedule(format=format, rounds=rounds), size).values()
    counts = Counter(meetings)
    assert all(abs(counts[one, other] - counts[other, one]) == rounds % 2 for one, other in counts)
    assert worst_surplus(meetings) <= rounds % 2


@pytest.mark.parametrize("seed", range(4))
def test_a_swiss_is_nearly_even(seed):
    assert worst_surplus(opened(Schedule(format="swiss", rounds=7), 16, seed).values()) <= 3


def test_the_seed_picks_who_begins():
    assert len({opened(Schedule(), 2, seed)[1] for seed in range(8)}) == 2


@pytest.mark.parametrize(
    "format", ["round-robin", "gauntlet", "swiss", "knockout", "double-knockout", "groups"]
)
def test_resuming_changes_nothing(format):
    schedule = Schedule(format=format)
    assert opened(schedule, 11, resume_every=2) == opened(schedule, 11)
