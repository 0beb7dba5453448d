"""Swiss: each round pairs bots with similar points, after the round before has finished.

A round is a maximum-weight matching. Bots are known by their rank in the table. With an odd number
of bots, one extra rank is added at the end. The bot that is paired with it has the bye.
"""

import random
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import combinations
from typing import NamedTuple, TypeAlias

from blottleships.formats.format import Format
from blottleships.formats.league_table import Played, Standing, table
from blottleships.formats.leagues import cycle_length
from blottleships.model.records import MatchResult, Pairing
from blottleships.text import counted

Pair: TypeAlias = tuple[int, int]

FEW_BOTS = 16
"""Up to this size, a round is not paired in a way that would force a rematch in a later one."""
MANY_BOTS = 256
"""Above this size, pairs far from the ideal are considered only if they might avoid a repeat."""

_NEAR_RANKS = 16
_LOTS = 1 << 30


class Swiss(Format, name="swiss"):
    has_rounds = allows_draws = pairs_by_table = True

    def plan(self) -> None:
        self._per_round = len(self.entrants) // 2
        # By default, enough to leave at most one bot that has won every match.
        self.round_count = self.schedule.rounds or (len(self.entrants) - 1).bit_length()
        self.match_count = self._per_round * self.round_count

    def pairings(self, finished: Sequence[MatchResult]) -> list[Pairing]:
        rounds = self._complete_rounds(finished)
        if len(rounds) >= self.round_count:
            return []
        past = [result for results in rounds for result in results]
        # Earlier releases paired by this order, and the same seed must give the same games.
        rows = self.rank(self.played(past)._replace(discounts_walkovers=False))
        ranks = {row.bot: rank for rank, row in enumerate(rows)}
        met = Counter[Pair]()
        for result in past:
            one, other = sorted(ranks[bot] for bot in result.pairing.bots)
            met[one, other] += 1
        pairs = pair_round(rows, met, self.round_count - len(rounds))
        return [
            Pairing(number=number, round=len(rounds) + 1, bots=(rows[one].bot, rows[other].bot))
            for number, (one, other) in enumerate(pairs, len(past) + 1)
        ]

    def rank(self, played: Played) -> list[Standing]:
        # A match against a disqualified bot counts as a bye, so that it does not cost points.
        remaining, byes = set(played.bots), list(self.byes(played.finished).values())
        for result in played.finished:
            if not remaining.issuperset(result.pairing.bots):
                byes += result.pairing.bots
        return table(played, [bot for bot in byes if bot in remaining])

    def warnings(self) -> list[str]:
        if self.round_count <= (most := cycle_length(len(self.entrants))):
            return []
        return [
            f"Some bots will meet twice. This Swiss has {self.round_count:,} rounds, but "
            f"{len(self.entrants):,} bots need only {counted(most, 'round')} for every pair to"
            " meet. In a round robin, all bots would meet equally often."
        ]

    def byes(self, finished: Sequence[MatchResult]) -> dict[int, str]:
        found = {}
        for number, results in enumerate(self._complete_rounds(finished), 1):
            playing = {bot for result in results for bot in result.pairing.bots}
            if idle := set(self.entrants) - playing:
                found[number] = idle.pop()
        return found

    def _complete_rounds(self, finished: Sequence[MatchResult]) -> list[list[MatchResult]]:
        by_round = defaultdict(list)
        for result in finished:
            by_round[result.pairing.round].append(result)
        rounds: list[list[MatchResult]] = []
        while len(results := by_round[len(rounds) + 1]) == self._per_round:
            rounds.append(results)
        return rounds


class _Cost(NamedTuple):
    """What is wrong with a pair, most important first."""

    meetings: int
    byes: int
    points_apart: int
    ranks_from_ideal: int
    lot: int

    @property
    def repeats(self) -> bool:
        return bool(self.meetings or self.byes)


def pair_round(rows: Sequence[Standing], met: Mapping[Pair, int], rounds_left: int) -> list[Pair]:
    """The pairs, top of the table first. `met` counts earlier meetings, higher rank first."""
    size = len(rows) + len(rows) % 2
    costs = _costs(rows, met, _NEAR_RANKS if size > MANY_BOTS else size)
    pairs = _cheapest_matching(size, costs)
    if size > MANY_BOTS and any(costs[pair].repeats for pair in pairs):
        pairs = _cheapest_matching(size, _costs(rows, met, size))
    elif size <= FEW_BOTS:
        pairs = _without_dead_end(size, costs, pairs, rounds_left)
    return [pair for pair in pairs if pair[1] < len(rows)]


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
            from_ideal = other - one - (1 if gap else on_points[row.points] // 2)
            if min(abs(from_ideal), other - one) > reach:
                continue
            cost = (met.get((one, other), 0), 0, gap**2, from_ideal**2)
        costs[one, other] = _Cost(*cost, lot=int(lots.random() * _LOTS))
    return costs


def _cheapest_matching(size: int, costs: Mapping[Pair, _Cost]) -> list[Pair]:
    """The fullest matching with the least total of each cost in turn."""
    import rustworkx  # Only here, so that reading a table does not wait for it to load.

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
    fresh = frozenset(pair for pair, cost in costs.items() if not cost.repeats)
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
