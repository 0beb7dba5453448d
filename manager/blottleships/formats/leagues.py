"""Formats whose every match is known from the start."""

from collections.abc import Iterator, Sequence
from itertools import count

from blottleships.formats.format import BadSchedule, Format
from blottleships.formats.league_table import Played, Standing, table
from blottleships.model.records import MatchResult, Pairing
from blottleships.model.schedule import Schedule
from blottleships.text import did_you_mean, printable


def cycle_length(size: int) -> int:
    """The number of rounds in which each of `size` bots meets every other once."""
    return size - 1 + size % 2


def circle_round(size: int, index: int) -> Iterator[tuple[int, int]]:
    """Who meets in a round, from 0, of the circle method. Each repeat swaps the sides.

    The top seed stays in its place while the others rotate. The top two meet last.
    """
    length = cycle_length(size)
    repeat, turn = divmod(index, length)
    ring = [0, *(1 + (place - turn) % length for place in range(length))]
    for place in range(len(ring) // 2):
        one, other = sorted((ring[place], ring[-1 - place]))
        if other < size:
            yield (other, one) if repeat % 2 else (one, other)


class League(Format):
    has_rounds = allows_draws = known_in_advance = True

    def meetings(self, index: int) -> Iterator[tuple[str, str]]:
        """Who meets in a round. The first round has index 0."""
        raise NotImplementedError

    def pairings(self, finished: Sequence[MatchResult]) -> Iterator[Pairing]:
        numbers = count(1)
        for index in range(self.round_count):
            for bots in self.meetings(index):
                yield Pairing(number=next(numbers), round=index + 1, bots=bots)


class RoundRobin(League, name="round-robin"):
    all_play_all = True

    def plan(self) -> None:
        size, repeats = len(self.entrants), self.schedule.rounds or 1
        self.match_count = size * (size - 1) // 2 * repeats
        self.round_count = cycle_length(size) * repeats

    @classmethod
    def pairs_meet_once(cls, schedule: Schedule) -> bool:
        return (schedule.rounds or 1) == 1

    def meetings(self, index: int) -> Iterator[tuple[str, str]]:
        for one, other in circle_round(len(self.entrants), index):
            yield self.entrants[one], self.entrants[other]


class Gauntlet(League, name="gauntlet"):
    """Each challenger meets each of the other bots, and no bot plays twice in a round."""

    table_note = (
        "A gauntlet has no winner, because only the challengers play the other bots. "
        "Bots are ranked by their average points per match."
    )
    has_challengers = True

    def plan(self) -> None:
        chosen = self.schedule.challengers or self.entrants[:1]
        for bot in chosen:
            if bot not in self.entrants:
                hint = did_you_mean(bot[:100], self.entrants)
                problem = f'there is no bot "{printable(bot, 80)}" in this tournament.{hint}'
                raise BadSchedule("challengers", problem)
        self.challengers = tuple(bot for bot in self.entrants if bot in chosen)
        self._rest = [bot for bot in self.entrants if bot not in chosen]
        if not self._rest:
            raise BadSchedule(
                "challengers",
                "has every bot, so the challengers have no opponents. "
                'List fewer bots, or use format = "round-robin".',
            )
        repeats = self.schedule.rounds or 1
        self._length = max(len(self.challengers), len(self._rest))
        self.match_count = len(self.challengers) * len(self._rest) * repeats
        self.round_count = self._length * repeats

    def meetings(self, index: int) -> Iterator[tuple[str, str]]:
        for place, challenger in enumerate(self.challengers):
            if (other := (place + index) % self._length) < len(self._rest):
                yield challenger, self._rest[other]

    def rank(self, played: Played) -> list[Standing]:
        return table(played, per_match=True)
