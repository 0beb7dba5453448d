"""One Swiss round, as a maximum-weight matching.

Bots are known by their rank in the table. With an odd number of bots, one extra rank is added at
the end. The bot that is paired with it has the bye.
"""

import random
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import combinations
from typing import NamedTuple, TypeAlias

import rustworkx

from blottleships.formats.table import Standing

Pair: TypeAlias = tuple[int, int]

FEW_BOTS = 16
"""Up to this size, a round is not paired in a way that would force a rematch in a later one."""
MANY_BOTS = 256
"""Above this size, pairs far from the ideal are considered only if they might avoid a repeat."""

_NEAR_RANKS = 16
_LOTS = 1 << 30


class _Cost(NamedTuple):
    """What is wrong with a pair, most important first."""

    meetings: int
    byes: int
    points_apart: int
    ranks_from_ideal: int
    lot: int


def pair_round(rows: Sequence[Standing], met: Mapping[Pair, int], rounds_left: int) -> list[Pair]:
    """The pairs, top of the table first. `met` counts earlier meetings, higher rank first."""
    size = len(rows) + len(rows) % 2
    costs = _costs(rows, met, _NEAR_RANKS if size > MANY_BOTS else size)
    pairs = _cheapest_matching(size, costs)
    if size > MANY_BOTS and any(_repeats(costs[pair]) for pair in pairs):
        pairs = _cheapest_matching(size, _costs(rows, met, size))
    elif size <= FEW_BOTS:
        pairs = _without_dead_end(size, costs, pairs, rounds_left)
    return [pair for pair in pairs if pair[1] < len(rows)]


def _repeats(cost: _Cost) -> bool:
    return bool(cost.meetings or cost.byes)


def _costs(rows: Sequence[Standing], met: Mapping[Pair, int], reach: int) -> dict[Pair, _Cost]:
    """For every bye, and every pair within `reach` ranks of each other or of the ideal."""
    on_points = Counter(row.points for row in rows)
    # Random lots make the best matching unique, so the library's tie-breaks do not matter.
    # `random()` is the one method whose sequence Python promises never to change.
    lots = random.Random(0)
    costs = {}
    for one, other in combinations(range(len(rows) + len(rows) % 2), 2):
        row = rows[one]
        if other == len(rows):
            gap, places_up = row.points - rows[-1].points, len(rows) - 1 - one
            cost = (0, row.byes, gap**2, places_up * len(rows))
        else:
            gap = row.points - rows[other].points
            # On equal points the top half meets the bottom half; otherwise neighbours meet.
            astray = other - one - (1 if gap else on_points[row.points] // 2)
            if min(abs(astray), other - one) > reach:
                continue
            cost = (met.get((one, other), 0), 0, gap**2, astray**2)
        costs[one, other] = _Cost(*cost, lot=int(lots.random() * _LOTS))
    return costs


def _cheapest_matching(size: int, costs: Mapping[Pair, _Cost]) -> list[Pair]:
    """The fullest matching with the least total of each cost in turn."""
    radices = [max(column) * (size // 2) + 1 for column in zip(*costs.values(), strict=True)]
    graph: rustworkx.PyGraph[None, int] = rustworkx.PyGraph()
    graph.add_nodes_from([None] * size)
    for (one, other), cost in costs.items():
        weight = 1
        for radix, part in zip(radices, cost, strict=True):
            weight = weight * radix - part
        graph.add_edge(one, other, weight)
    matching = rustworkx.max_weight_matching(graph, max_cardinality=True, weight_fn=int)
    return sorted((min(pair), max(pair)) for pair in matching)


def _without_dead_end(
    size: int, costs: Mapping[Pair, _Cost], best: list[Pair], rounds_left: int
) -> list[Pair]:
    """`best`, unless it would force a later rematch that a different round would avoid.

    Six bots can be left after three rounds with only two triangles of unplayed pairs.
    """
    fresh = frozenset(pair for pair, cost in costs.items() if not _repeats(cost))
    rounds_left = min(rounds_left, 2 * len(fresh) // size)
    if rounds_left <= 1 or _plan(size, fresh.difference(best), rounds_left - 1) is not None:
        return best

    def total(pairs: Iterable[Pair]) -> list[int]:
        return [sum(column) for column in zip(*(costs[pair] for pair in pairs), strict=True)]

    return min(_plan(size, fresh, rounds_left) or [best], key=total)


def _plan(size: int, fresh: frozenset[Pair], rounds: int) -> list[list[Pair]] | None:
    """That many rounds of fresh pairs, none used twice, if there is a way."""
    if rounds == 0:
        return []
    for pairs in _matchings(list(range(size)), fresh):
        if (later := _plan(size, fresh.difference(pairs), rounds - 1)) is not None:
            return [pairs, *later]
    return None


def _matchings(unpaired: list[int], fresh: frozenset[Pair]) -> Iterator[list[Pair]]:
    if not unpaired:
        yield []
    for other in unpaired[1:]:
        if (pair := (unpaired[0], other)) in fresh:
            for rest in _matchings([rank for rank in unpaired if rank not in pair], fresh):
                yield [pair, *rest]
