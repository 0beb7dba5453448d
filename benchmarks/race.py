"""How often a race names the right winner, and in how many games, compared with round robins.

Every figure is seeded, so it is the same on any machine. The bots are simulated, or else their
matches are drawn from those of a real round robin:

    python benchmarks/race.py
    python benchmarks/race.py --bots 4 --spread 0
    blottleships export --table matches > matches.csv
    python benchmarks/race.py --from matches.csv
"""

import argparse
import csv
from collections import defaultdict
from collections.abc import Callable
from itertools import combinations
from typing import NamedTuple

import numpy as np

from blottleships.formats import due, format_of
from blottleships.model.records import MatchResult
from blottleships.model.schedule import Schedule
from blottleships.stats.elo import ELO_PER_LOGIT
from blottleships.stats.meetings import Array
from blottleships.stats.ratings import chance

GAMES = 10
ROUNDS = (1, 2, 4, 8, 16, 32)
ALLOWANCES = (0, 0.01, 0.02)
LEAGUES_FOR_EACH_RACE = 3


class Entrants(NamedTuple):
    shares: Array
    play: Callable[[int, int, int], Array]
    """The games that one bot wins against another, in each of so many matches."""


def simulated(draw: np.random.RandomState, size: int, spread: float, quirk: float) -> Entrants:
    elo, quirks = draw.normal(0, spread, size), np.triu(draw.normal(0, quirk, (size, size)), 1)
    chances = chance((elo[:, None] - elo + quirks - quirks.T) / ELO_PER_LOGIT)
    shares = (chances.sum(axis=1) - 0.5) / (size - 1)
    return Entrants(shares, lambda one, other, n: draw.binomial(GAMES, chances[one, other], n))


def resampled(draw: np.random.RandomState, path: str) -> Entrants:
    """Whole matches are drawn, so that whatever ties their games together is kept."""
    with open(path, encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    bots = sorted({row[side] for row in rows for side in ("bot_1", "bot_2")})
    won = defaultdict(list)
    for row in rows:
        one, other = bots.index(row["bot_1"]), bots.index(row["bot_2"])
        # A deciding game is left out.
        games = int(row["games_won_1"]), int(row["games_won_2"])
        won[one, other].append(games[0] if sum(games) == GAMES else GAMES // 2)
        won[other, one].append(GAMES - won[one, other][-1])
    indices = range(len(bots))
    shares = np.array([np.mean([np.mean(won[i, j]) for j in indices if j != i]) for i in indices])
    print(
        *(f"{bot} {share / GAMES:.1%}" for bot, share in zip(bots, shares, strict=True)), sep=", "
    )
    return Entrants(shares / GAMES, lambda one, other, n: draw.choice(won[one, other], n))


def race(entrants: Entrants, schedule: Schedule) -> tuple[int, list[list[int]], bool]:
    """Its games, its places, and whether they were settled."""
    bots, finished = list(map(str, range(len(entrants.shares)))), []
    while wave := list(due(schedule, bots, finished)):
        for pairing in wave:
            won = int(entrants.play(*map(int, pairing.bots), 1)[0])
            finished.append(MatchResult(pairing=pairing, games_won=(won, GAMES - won), winner=None))
    format_ = format_of(schedule, bots)
    order = format_.order(format_.played(finished))
    return GAMES * len(finished), [list(map(int, p)) for p in order.places], not order.in_doubt


def round_robins(entrants: Entrants) -> list[list[int]]:
    """The order by games won, which is more often right than by points, after each of ROUNDS."""
    won = np.zeros((len(entrants.shares), ROUNDS[-1]))
    for one, other in combinations(range(len(won)), 2):
        games = entrants.play(one, other, ROUNDS[-1])
        won[one] += games
        won[other] += GAMES - games
    return [list(np.argsort(-won[:, :rounds].sum(axis=1), kind="stable")) for rounds in ROUNDS]


def right(entrants: Entrants, order: list[int], places: int) -> list[bool]:
    """Whether each place's holder is within each of ALLOWANCES of the share that belongs there."""
    missed = np.abs(np.sort(entrants.shares)[::-1][:places] - entrants.shares[order[:places]]).max()
    return [missed <= allowance + 1e-12 for allowance in ALLOWANCES]


def main() -> None:
    parser = argparse.ArgumentParser(description="Compare the race with fixed round robins.")
    parser.add_argument("--trials", type=int, default=300)
    parser.add_argument("--bots", type=int, default=30)
    parser.add_argument("--spread", type=float, default=200, help="of the true ratings, in Elo")
    parser.add_argument("--quirk", type=float, default=0, help="of each pair from them, in Elo")
    parser.add_argument("--places", type=int, default=Schedule().places)
    parser.add_argument("--margin", type=float, default=Schedule().margin)
    parser.add_argument("--from", dest="path", metavar="CSV", help="matches of 10 games each")
    given, draw = parser.parse_args(), np.random.RandomState(0)
    schedule = Schedule(format="race", games=GAMES, places=given.places, margin=given.margin)
    real = resampled(draw, given.path) if given.path else None

    races, leagues, endings = [], [], []
    for _ in range(given.trials):
        entrants = real or simulated(draw, given.bots, given.spread, given.quirk)
        games, places, settled = race(entrants, schedule)
        races.append(right(entrants, [bot for place in places for bot in place], given.places))
        best = entrants.shares.max() == entrants.shares[places[0]].max()
        endings.append((games, settled, best, len(places[0]) > 1, len(places) == 1))
        for _ in range(LEAGUES_FOR_EACH_RACE):
            leagues.append(
                [right(entrants, order, given.places) for order in round_robins(entrants)]
            )

    def show(name: str, games: float, rates: Array) -> None:
        print(f"{name:24}{games:8,.0f}", *(f"{rate:15.1%}" for rate in rates))

    print(f"{'':27}games   exactly right  within 1 point within 2 points")
    games, settled, best, shared, all_shared = np.mean(endings, axis=0)
    show("race", games, np.mean(races, axis=0))
    pairs = len(entrants.shares) * (len(entrants.shares) - 1) // 2
    for rounds, rates in zip(ROUNDS, np.mean(leagues, axis=0), strict=True):
        show(f"round robin, rounds = {rounds}", pairs * GAMES * rounds, rates)
    print(
        f"Races: median {np.median([ending[0] for ending in endings]):,.0f} games; "
        f"settled {settled:.1%}; the best is in first place {best:.1%}; "
        f"first is shared {shared:.1%}, by all {all_shared:.1%}"
    )


if __name__ == "__main__":
    main()
