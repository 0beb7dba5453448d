"""Check the ratings' intervals and the sequential test's error rates against known truths.

Every figure is seeded, so it is the same on any machine.

    python benchmarks/statistics_by_simulation.py
"""

import argparse
import random
from collections import Counter
from itertools import combinations
from statistics import fmean

from blottleships.stats.elo import expected_score
from blottleships.stats.pairs import Pairs, difference
from blottleships.stats.ratings import ratings
from blottleships.stats.sequential import Verdict, verdict

MARGIN = 30


def rating_coverage(size: int, games: int, spread: float, leagues: int) -> float:
    """The share of intervals that hold the true rating, in round robins of normal strengths."""
    chance, covered = random.Random(0), []
    for _ in range(leagues):
        drawn = [chance.gauss(0, spread) for _ in range(size)]
        true = {str(bot): elo - fmean(drawn) for bot, elo in enumerate(drawn)}
        wins = Counter[tuple[str, str]]()
        for one, other in combinations(true, 2):
            score = expected_score(true[one] - true[other])
            wins[one, other] = sum(chance.random() < score for _ in range(games))
            wins[other, one] = games - wins[one, other]
        found = ratings(true, wins)
        covered += [found[bot].low <= true[bot] <= found[bot].high for bot in true]
    return fmean(covered)


def compare(elo: float, chance: random.Random) -> tuple[Verdict, Pairs]:
    pairs, score = Pairs(), expected_score(elo)
    while (found := verdict(pairs, MARGIN)) is Verdict.UNDECIDED:
        pairs = pairs.plus((chance.random() < score) + (chance.random() < score))
    return found, pairs


def main() -> None:
    parser = argparse.ArgumentParser(description="Check the statistics by simulation.")
    parser.add_argument("--trials", type=int, default=2000, help="for each row")
    trials = parser.parse_args().trials

    print("bots  games a match  spread  intervals that cover")
    for size, games, spread in [(2, 10, 100), (4, 10, 200), (8, 2, 200), (8, 10, 200),
                                (30, 10, 200), (8, 10, 400), (8, 10, 800)]:  # fmt: skip
        coverage = rating_coverage(size, games, spread, trials)
        print(f"{size:4}  {games:13}  {spread:6}  {coverage:20.1%}", flush=True)

    print(
        f"\nmargin {MARGIN}\ntrue Elo  stronger  similar  weaker  mean games  intervals that cover"
    )
    for elo in (-30, 0, 15, 30, 60, 200):
        chance = random.Random(1000 + elo)
        tests = [compare(elo, chance) for _ in range(trials)]
        shares = Counter(found for found, _ in tests)
        stronger, similar, weaker = (
            shares[kind] / trials for kind in (Verdict.STRONGER, Verdict.SIMILAR, Verdict.WEAKER)
        )
        games_played = fmean(pairs.games for _, pairs in tests)
        intervals = [difference(pairs) for _, pairs in tests]
        coverage = fmean(low <= elo <= high for _, low, high in intervals)
        print(
            f"{elo:8}  {stronger:8.1%}  {similar:7.1%}  {weaker:6.1%}  {games_played:10.0f}  "
            f"{coverage:20.1%}",
            flush=True,
        )


if __name__ == "__main__":
    main()
