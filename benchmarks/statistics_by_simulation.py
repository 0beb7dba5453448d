"""Check the intervals, the ranges of places and the sequential test against known truths.

Every figure but a time is seeded, so it is the same on any machine.

    python benchmarks/statistics_by_simulation.py [--trials N] [ratings] [places] [compare] [size]
"""

import argparse
import random
import time
from collections import Counter
from itertools import combinations
from statistics import fmean

import numpy as np

from blottleships.stats.comparison import Pairs, Verdict, difference, verdict
from blottleships.stats.elo import ELO_PER_LOGIT, expected_score
from blottleships.stats.estimates import estimate_strengths
from blottleships.stats.ratings import chance

MARGIN = 30
RATINGS = [(2, 10, 100), (4, 10, 200), (8, 2, 200), (8, 10, 200), (30, 10, 200), (8, 10, 400),
           (8, 10, 800), (30, 10, 800)]  # fmt: skip
PLACES = [(8, 50, "plain", 0), (8, 200, "plain", 0), (30, 200, "plain", 0), (30, 800, "plain", 0),
          (8, 200, "learn", 0), (30, 200, "learn", 0), (8, 200, "repeat", 0),
          (30, 200, "repeat", 0), (8, 200, "circular", 0), (30, 200, "circular", 0),
          (30, 200, "plain", 5), (30, 200, "learn", 5), (30, 200, "repeat", 5)]  # fmt: skip


def match(draw: np.random.RandomState, share: float, games: int, kind: str) -> tuple[int, int, int]:
    """Games won, lost and repeated."""
    if kind == "repeat":
        # Neither bot varies within a match, so it is one game over and over.
        won = games * (draw.random_sample() < share)
        return won, games - won, games - 1
    if kind != "learn":
        won = draw.binomial(games, share)
        return won, games - won, 0
    # Each win makes the next likelier, and the share of all matches' games stays the same.
    won = 0
    for played in range(games):
        won += draw.random_sample() < (3 * share + won) / (3 + played)
    return won, games - won, 0


def coverage(
    size: int, games: int, spread: float, trials: int, kind: str = "plain", rounds: int = 0
) -> list[float]:
    """How often ratings and places are right; the favourite's chance, and how often it is best.

    It is a round robin, or else that many `rounds` of random pairs.
    """
    draw, bots, rows = np.random.RandomState(0), list(map(str, range(size))), []
    for _ in range(trials):
        true = draw.normal(0, spread, size)
        true -= true.mean()
        quirks = np.triu(draw.normal(0, 120, (size, size)), 1) * (kind == "circular")
        shares = chance((true[:, None] - true + quirks - quirks.T) / ELO_PER_LOGIT)
        places = (-shares.sum(axis=1)).argsort().argsort() + 1
        pairs = [pair for _ in range(rounds) for pair in draw.permutation(size).reshape(-1, 2)]
        scores = [
            (bots[one], bots[other], *match(draw, shares[one, other], games, kind))
            for one, other in pairs or combinations(range(size), 2)
        ]
        found = list(estimate_strengths(bots, scores).values())
        favourite = max(range(size), key=lambda bot: found[bot].chance_first)
        rows.append(
            [
                fmean(
                    f.rating.low <= elo <= f.rating.high for f, elo in zip(found, true, strict=True)
                ),
                fmean(f.place_low <= n <= f.place_high for f, n in zip(found, places, strict=True)),
                found[favourite].chance_first,
                places[favourite] == 1,
            ]
        )
    return list(np.mean(rows, axis=0))


def compare(elo: float, luck: random.Random) -> tuple[Verdict, Pairs]:
    pairs, score = Pairs(), expected_score(elo)
    while (found := verdict(pairs, MARGIN)) is Verdict.UNDECIDED:
        pairs = pairs.plus((luck.random() < score) + (luck.random() < score))
    return found, pairs


def show_ratings(trials: int) -> None:
    print("bots  games a match  spread  intervals that cover")
    for size, games, spread in RATINGS:
        held, *_ = coverage(size, games, spread, 4 * trials // size)
        print(f"{size:4}  {games:13}  {spread:6}  {held:20.1%}", flush=True)


def show_places(trials: int) -> None:
    print("bots  spread  games     rounds  ranges that cover  favourite's chance  it is best")
    for size, spread, kind, rounds in PLACES:
        _, held, said, was = coverage(size, 10, spread, 4 * trials // size, kind, rounds)
        print(
            f"{size:4}  {spread:6}  {kind:8}  {rounds or 'all':>6}  {held:17.1%}  {said:18.0%}  "
            f"{was:10.0%}",
            flush=True,
        )


def show_compare(trials: int) -> None:
    print(f"margin {MARGIN}\ntrue Elo  stronger  similar  weaker  mean games  intervals that cover")
    for elo in (-30, 0, 15, 30, 60, 200):
        luck = random.Random(1000 + elo)
        tests = [compare(elo, luck) for _ in range(trials)]
        shares = Counter(found for found, _ in tests)
        stronger, similar, weaker = (
            shares[kind] / trials for kind in (Verdict.STRONGER, Verdict.SIMILAR, Verdict.WEAKER)
        )
        games_played = fmean(pairs.games for _, pairs in tests)
        intervals = [difference(pairs) for _, pairs in tests]
        held = fmean(low <= elo <= high for _, low, high in intervals)
        print(
            f"{elo:8}  {stronger:8.1%}  {similar:7.1%}  {weaker:6.1%}  {games_played:10.0f}  "
            f"{held:20.1%}",
            flush=True,
        )


def show_size(trials: int) -> None:
    print("bots  rounds  CPU seconds")
    for size, rounds in ((200, 50), (2000, 11), (2000, 100)):
        started = time.process_time()
        coverage(size, 10, 200, 1, rounds=rounds)
        print(f"{size:4}  {rounds:6}  {time.process_time() - started:11.2f}", flush=True)


def main() -> None:
    parts = {
        "ratings": show_ratings,
        "places": show_places,
        "compare": show_compare,
        "size": show_size,
    }
    parser = argparse.ArgumentParser(description="Check the statistics by simulation.")
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(parts)}; by default all")
    parser.add_argument(
        "--trials", type=int, default=2000, help="for each row: tests, or a quarter of the bots"
    )
    arguments = parser.parse_args()
    for name in arguments.parts or parts:
        parts[name](arguments.trials)
        print()


if __name__ == "__main__":
    main()
