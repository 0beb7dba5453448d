"""Formats whose every match is known from the start."""

from collections.abc import Iterator, Sequence
from itertools import count

from blottleships.errors import SettingsError
from blottleships.formats.format import Format
from blottleships.model.records import MatchResult, Pairing
from blottleships.model.run_rules import RunRules
from blottleships.model.schedule import Schedule
from blottleships.text import did_you_mean


def cycle_length(size: int) -> int:
    """The rounds it takes for `size` bots all to meet once."""
    return size - 1 + size % 2


def circle_round(size: int, index: int) -> Iterator[tuple[int, int]]:
    """Who meets in a round, from 0, of the circle method. Each repeat swaps the sides.

    The top seed stays put while the others turn, and the top two meet last.
    """
    length = cycle_length(size)
    repeat, turn = divmod(index, length)
    ring = [0, *(1 + (place - turn) % length for place in range(length))]
    for place in range(len(ring) // 2):
        one, other = sorted((ring[place], ring[-1 - place]))
        if other < size:
            yield (other, one) if repeat % 2 else (one, other)


class RoundRobin(Format):
    def __init__(self, schedule: Schedule, entrants: Sequence[str], rules: RunRules) -> None:
        super().__init__(schedule, entrants, rules)
        size, repeats = len(entrants), schedule.rounds or 1
        self.match_count = size * (size - 1) // 2 * repeats
        self.round_count = cycle_length(size) * repeats

    def meetings(self, index: int) -> Iterator[tuple[str, str]]:
        """Who meets in a round, counted from 0."""
        for one, other in circle_round(len(self.entrants), index):
            yield self.entrants[one], self.entrants[other]

    def pairings(self, finished: Sequence[MatchResult]) -> Iterator[Pairing]:
        numbers = count(1)
        for index in range(self.round_count):
            for bots in self.meetings(index):
                yield Pairing(number=next(numbers), round=index + 1, bots=bots)


class Gauntlet(RoundRobin):
    """Each challenger meets each of the rest, and nobody plays twice in a round."""

    def __init__(self, schedule: Schedule, entrants: Sequence[str], rules: RunRules) -> None:
        super().__init__(schedule, entrants, rules)
        chosen = schedule.challengers or self.entrants[:1]
        for bot in chosen:
            if bot not in entrants:
                raise SettingsError(
                    f"The challenger '{bot}' is not in the tournament.{did_you_mean(bot, entrants)}"
                )
        self.challengers = [bot for bot in entrants if bot in chosen]
        self._rest = [bot for bot in entrants if bot not in chosen]
        if not self._rest:
            raise SettingsError(
                "Every bot is a challenger, which leaves nobody to challenge. "
                'Name fewer `challengers`, or use format = "round-robin".'
            )
        repeats = schedule.rounds or 1
        self._length = max(len(self.challengers), len(self._rest))
        self.match_count = len(self.challengers) * len(self._rest) * repeats
        self.round_count = self._length * repeats

    def meetings(self, index: int) -> Iterator[tuple[str, str]]:
        for place, challenger in enumerate(self.challengers):
            if (other := (place + index) % self._length) < len(self._rest):
                yield challenger, self._rest[other]
