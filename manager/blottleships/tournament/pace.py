"""Starting the slow matches first, so that no core waits while one of them ends a round."""

import math
from collections import Counter, deque
from collections.abc import Iterable, Iterator
from typing import TypeVar

from blottleships.model.records import MatchRecord, Pairing

# Matches that are quicker than this leave no core idle for long.
_QUICK = 0.25

Extra = TypeVar("Extra")


class Pace:
    """How long each bot has taken over its matches so far."""

    def __init__(self) -> None:
        self._seconds: dict[str, float] = {}
        self._matches: Counter[str] = Counter()

    def add(self, record: MatchRecord) -> None:
        for side, bot in enumerate(record.result.pairing.bots):
            start = record.findings[side].longest_start if record.findings else 0.0
            took = start + sum(game.thinking[side] for game in record.games)
            self._seconds[bot] = self._seconds.get(bot, 0.0) + took
            self._matches[bot] += 1

    def slowest_first(
        self, matches: Iterable[tuple[Pairing, Extra]], last: int
    ) -> Iterator[tuple[Pairing, Extra]]:
        """Reorder only the `last` few, so that the table stays even until near the end."""
        held: deque[tuple[Pairing, Extra]] = deque()
        for match in matches:
            held.append(match)
            if len(held) > last:
                yield held.popleft()
        while held:
            slowness = [self._slowness(pairing) for pairing, _ in held]
            slowest = slowness.index(max(slowness))
            yield held[slowest]
            del held[slowest]

    def _slowness(self, pairing: Pairing) -> float:
        """In doublings, so that matches of much the same length stay in order."""
        if not all(bot in self._seconds for bot in pairing.bots):
            return math.inf
        seconds = sum(self._seconds[bot] / self._matches[bot] for bot in pairing.bots)
        return math.floor(math.log2(max(seconds, _QUICK)))
