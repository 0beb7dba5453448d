"""Playing formats out with made-up results."""

import random

from msgspec.structs import replace

from blottleships.formats import due, format_of
from blottleships.model.records import MatchResult, Pairing
from blottleships.model.run_rules import CURRENT_RULES
from blottleships.stats.elo import expected_score


def field(size):
    """Names that sort in seeding order."""
    return [f"bot{seed:04}" for seed in range(1, size + 1)]


def scored(pairing, one, other):
    """0-0 means that nobody showed for this match, though both have for others."""
    winner = None if one == other else int(other > one)
    return MatchResult(
        pairing=pairing, games_won=(one, other), winner=winner, drawn=one == other > 0
    )


def league_results(*lines):
    """From lines such as `ada 6 4 bob`."""
    return [
        scored(Pairing(number=number, round=1, bots=(one, other)), int(won), int(lost))
        for number, (one, won, lost, other) in enumerate(map(str.split, lines), 1)
    ]


def by_seeding(pairing):
    return scored(pairing, *((6, 4) if pairing.bots[0] < pairing.bots[1] else (4, 6)))


def by_chance(seed, draws=False, no_shows=0.0):
    """A referee whose result depends only on the seed and the match's number."""

    def referee(pairing):
        chance = random.Random(seed * 1_000_003 + pairing.number)
        if chance.random() < no_shows:
            return scored(pairing, 0, 0)
        won = chance.choice([0, 1, 2, 3, 4] if draws and not pairing.decisive else [0, 1, 3, 4])
        return scored(pairing, won, 4 - won)

    return referee


def without(absent, referee):
    """The same referee, but for bots that never start."""

    def with_walkovers(pairing):
        missing = tuple(bot in absent for bot in pairing.bots)
        if not any(missing):
            return referee(pairing)
        return replace(scored(pairing, *(0 if each else 10 for each in missing)), absent=missing)

    return with_walkovers


def by_strength(elos, seed, games=10):
    """Like `by_chance`, for bots with these ratings."""

    def referee(pairing):
        chance = random.Random(seed * 1_000_003 + pairing.number)
        share = expected_score(elos[pairing.bots[0]] - elos[pairing.bots[1]])
        won = sum(chance.random() < share for _ in range(games))
        return scored(pairing, won, games - won)

    return referee


def standings(schedule, entrants, finished, disqualified=(), rules=CURRENT_RULES, silent=()):
    format_ = format_of(schedule, entrants, rules)
    return format_.standings(format_.played(finished, set(disqualified), silent))


def byes(schedule, entrants, finished, rules=CURRENT_RULES):
    """The round and the bot of each bye, in a Swiss or in a bracket."""
    format_ = format_of(schedule, entrants, rules)
    in_bracket = [(s.round, s.victor) for s in format_.slots(finished) if s.state == "bye"]
    return in_bracket or list(format_.byes(finished).items())


def order_of(schedule, entrants, finished):
    format_ = format_of(schedule, entrants)
    return format_.order(format_.played(finished))


def decisions(schedule, entrants, finished, rules=CURRENT_RULES):
    format_ = format_of(schedule, entrants, rules)
    return format_.decisions(format_.played(finished), True)


def bracket_slots(schedule, entrants, finished):
    return format_of(schedule, entrants).slots(finished)


def play_out(schedule, entrants, referee, rules=CURRENT_RULES):
    finished = []
    while pairings := list(due(schedule, entrants, finished, rules)):
        finished += map(referee, pairings)
    return finished
