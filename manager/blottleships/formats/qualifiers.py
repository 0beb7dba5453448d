"""Seeding the groups' qualifiers: winners first, then runners-up, and so on."""

from functools import lru_cache
from itertools import combinations
from typing import TypeAlias

from blottleships.formats.draw import seed_order

Tiers: TypeAlias = tuple[tuple[int, ...], ...]
"""For each place in a group, the order of the groups among the knockout's seeds."""


def bye_count(qualifiers: int) -> int:
    """They fall to the best seeds."""
    return len(seed_order(qualifiers)) - qualifiers


def seed_by_record(by_record: Tiers, absent: int) -> Tiers:
    """Whoever has earned a bye keeps it. The `absent` leave their seats empty, for more byes."""
    seeds = sum(map(len, by_record))
    return _kept_apart(by_record, (bye_count(seeds) + absent, seeds - absent))


def seed_by_letter(groups: int, advance: int) -> Tiers:
    return _kept_apart((tuple(range(groups)),) * advance, ())


@lru_cache(maxsize=8)
def _kept_apart(tiers: Tiers, bars: tuple[int, ...]) -> Tiers:
    """Bots of one place swap seeds while that puts off their meeting a bot from their own group.

    None swaps across any of `bars`, each of which is a number of seeds.
    """
    groups = len(tiers[0])
    lines = {seed: line for line, seed in enumerate(seed_order(groups * len(tiers)))}
    taken: list[list[int]] = [[] for _ in range(groups)]

    def closeness(group: int, seed: int) -> float:
        # Two lines meet in the round given by the highest bit in which they differ.
        return sum(16.0 ** -(lines[seed] ^ line).bit_length() for line in taken[group])

    swapped = []
    for place, tier in enumerate(map(list, tiers)):
        first, improved = place * groups, True
        while improved:
            improved = False
            for i, j in combinations(range(groups), 2):
                if any(first + i < bar <= first + j for bar in bars):
                    continue
                kept = closeness(tier[i], first + i) + closeness(tier[j], first + j)
                if closeness(tier[j], first + i) + closeness(tier[i], first + j) < kept:
                    tier[i], tier[j], improved = tier[j], tier[i], True
        for seed, group in enumerate(tier, first):
            taken[group].append(lines[seed])
        swapped.append(tuple(tier))
    return tuple(swapped)
