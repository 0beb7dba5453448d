"""Round-robin groups, then a knockout of the best of each."""

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import combinations, count

from blottleships.errors import SettingsError
from blottleships.formats.bracket import Seat, Slot, fill, rounds_survived
from blottleships.formats.draw import seed_order, single_draw
from blottleships.formats.format import Format
from blottleships.formats.knockout import seated_pairings
from blottleships.formats.leagues import RoundRobin
from blottleships.formats.table import Standing, table
from blottleships.records import MatchResult, Pairing
from blottleships.schedule import Schedule
from blottleships.text import counted


class Groups(Format):
    def __init__(self, schedule: Schedule, entrants: Sequence[str]) -> None:
        super().__init__(schedule, entrants)
        self.advance = schedule.advance
        self._groups = {
            f"group {_letters(index)}": RoundRobin(schedule, members)
            for index, members in enumerate(_snake(entrants, _group_count(schedule, len(entrants))))
        }
        self._group_matches = sum(group.match_count for group in self._groups.values())
        self._group_rounds = max(group.round_count for group in self._groups.values())
        self._qualifiers = len(self._groups) * self.advance
        self.match_count = self._group_matches + self._qualifiers - 1
        self.round_count = self._group_rounds + (self._qualifiers - 1).bit_length()

    @property
    def highest_number(self) -> int:
        return self._group_matches + len(seed_order(self._qualifiers)) - 1

    def pairings(self, finished: Sequence[MatchResult]) -> Iterable[Pairing]:
        if self._groups_over(finished):
            return seated_pairings(self.slots(finished))
        return self._group_pairings()

    def tables(self, finished: Sequence[MatchResult]) -> dict[str, list[Standing]]:
        """Each group's table, by its `Pairing.stage`."""
        results: dict[str, list[MatchResult]] = {name: [] for name in self._groups}
        for result in finished:
            if result.pairing.stage in results:
                results[result.pairing.stage].append(result)
        return {name: table(group.entrants, results[name]) for name, group in self._groups.items()}

    def slots(self, finished: Sequence[MatchResult]) -> list[Slot]:
        tables, over = list(self.tables(finished).values()), self._groups_over(finished)
        seeds = [
            Seat(
                bot=tables[group][place].bot if over else None,
                label=f"Group {_letters(group)}, place {place + 1}",
            )
            for place, groups in enumerate(_seed_qualifiers(len(tables), self.advance))
            for group in groups
        ]
        return fill(single_draw(seeds, self._group_matches, self._group_rounds), finished)

    def progress(self, finished: Sequence[MatchResult]) -> dict[str, int]:
        places = {row.bot: -row.position for rows in self.tables(finished).values() for row in rows}
        return places | rounds_survived(self.slots(finished))

    def _groups_over(self, finished: Sequence[MatchResult]) -> bool:
        played = sum(result.pairing.number <= self._group_matches for result in finished)
        return played == self._group_matches

    def _group_pairings(self) -> Iterator[Pairing]:
        numbers = count(1)
        for index in range(self._group_rounds):
            for name, group in self._groups.items():
                if index < group.round_count:
                    for bots in group.meetings(index):
                        yield Pairing(number=next(numbers), round=index + 1, bots=bots, stage=name)


def _group_count(schedule: Schedule, size: int) -> int:
    advance, groups = schedule.advance, schedule.groups
    if advance < 1 or (groups is not None and groups < 1):
        raise SettingsError("`groups` and `advance` must each be at least 1.")
    if groups is None:
        # About four to a group, but large enough that somebody goes out of each.
        groups = max(1, min((size + 2) // 4, size // (advance + 1)))
        if groups * advance == 1 and size >= 4:
            groups = 2
    if size // groups < 2:
        raise SettingsError(
            f"{counted(size, 'bot')} cannot fill {groups:,} groups, as each needs 2. "
            f"Set `groups` to {size // 2} or fewer."
        )
    if advance > size // groups:
        raise SettingsError(
            f"`advance` is {advance:,}, but with {counted(size, 'bot')} in "
            f"{counted(groups, 'group')} the smallest has {size // groups}. "
            "Lower `advance` or `groups`."
        )
    if groups * advance < 2:
        raise SettingsError("Only one bot would reach the knockout. Raise `advance` or `groups`.")
    return groups


def _snake(entrants: Sequence[str], groups: int) -> list[list[str]]:
    """Deal the seeds to and fro, which evens out the groups' strength."""
    members: list[list[str]] = [[] for _ in range(groups)]
    for seed, bot in enumerate(entrants):
        lap, place = divmod(seed, groups)
        members[-1 - place if lap % 2 else place].append(bot)
    return members


def _letters(index: int) -> str:
    """A to Z, then AA, AB and so on."""
    return (_letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


@lru_cache(maxsize=8)
def _seed_qualifiers(groups: int, advance: int) -> list[list[int]]:
    """For each place in a group, the order of the groups among the knockout's seeds.

    Group winners are seeded first, then runners-up, and so on. Bots of one place swap seeds while
    that puts off their meeting a bot from their own group.
    """
    lines = {seed: line for line, seed in enumerate(seed_order(groups * advance))}
    taken: list[list[int]] = [[] for _ in range(groups)]

    def closeness(group: int, seed: int) -> float:
        # Two lines meet in the round given by the highest bit in which they differ.
        return sum(16.0 ** -(lines[seed] ^ line).bit_length() for line in taken[group])

    tiers = []
    for place in range(advance):
        tier, first = list(range(groups)), place * groups
        improved = True
        while improved:
            improved = False
            for i, j in combinations(range(groups), 2):
                kept = closeness(tier[i], first + i) + closeness(tier[j], first + j)
                if closeness(tier[j], first + i) + closeness(tier[i], first + j) < kept:
                    tier[i], tier[j], improved = tier[j], tier[i], True
        for seed, group in enumerate(tier, first):
            taken[group].append(lines[seed])
        tiers.append(tier)
    return tiers
