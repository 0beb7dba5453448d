"""One Swiss round, as a maximum-weight matching. Bots are known by their rank in the table."""

import random
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import combinations

import rustworkx

from blottleships.tournament.formats.table import Standing

Pair = tuple[int, int]

_LOT = 1 << 30


def pair_round(rows: Sequence[Standing], met: Mapping[Pair, int]) -> list[Pair]:
    """The pairs, top of the table first. `met` counts earlier meetings, higher rank first."""
    size = len(rows)
    group_sizes = Counter(row.points for row in rows)
    lowest = rows[-1].points
    # Lots make the best matching unique, so the library's way of breaking ties cannot matter.
    # `random()` is the one method whose sequence Python promises never to change.
    lots = random.Random(0)
    costs: dict[Pair, tuple[int, ...]] = {}
    for one, other in combinations(range(size + size % 2), 2):
        row = rows[one]
        if other == size:
            cost = (0, row.byes, (row.points - lowest) ** 2, size * (size - 1 - one))
        else:
            gap = row.points - rows[other].points
            # On equal points the top half meets the bottom half; otherwise neighbours meet.
            stride = 1 if gap else group_sizes[row.points] // 2
            cost = (met.get((one, other), 0), 0, gap**2, (other - one - stride) ** 2)
        costs[one, other] = (*cost, int(lots.random() * _LOT))
    return [pair for pair in _cheapest_matching(size + size % 2, costs) if pair[1] < size]


def _cheapest_matching(size: int, costs: Mapping[Pair, tuple[int, ...]]) -> list[Pair]:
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
