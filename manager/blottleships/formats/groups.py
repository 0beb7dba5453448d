"""Round-robin groups, then a knockout of the best of each."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import combinations, count, pairwise
from typing import TypeAlias

from blottleships.formats.bracket import Seat, Slot, fill, seed_order, single_draw
from blottleships.formats.format import BadSchedule
from blottleships.formats.knockout import Elimination
from blottleships.formats.league_table import GroupTable, Merit, Played, Standing, merit_of
from blottleships.formats.leagues import RoundRobin
from blottleships.model.records import MatchResult, Pairing
from blottleships.model.schedule import Schedule
from blottleships.text import counted

Tiers: TypeAlias = tuple[tuple[int, ...], ...]
"""For each place in a group, the order of the groups among the knockout's seeds."""


@lru_cache(maxsize=8)
def _kept_apart(tiers: Tiers, bars: tuple[int, ...] = ()) -> Tiers:
    """Swap the seeds of bots with the same place, so that bots from one group meet later.

    Each of `bars` is a number of seeds. No swap moves a bot across a bar.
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


class Groups(Elimination, name="groups"):
    has_rounds = allows_draws = has_groups = True

    def plan(self) -> None:
        schedule, entrants = self.schedule, self.entrants
        self.advance = schedule.advance
        self._groups = {
            f"group {_letters(index)}": RoundRobin(schedule, members, self.rules)
            for index, members in enumerate(_snake(entrants, _group_count(schedule, len(entrants))))
        }
        self._group_matches = sum(group.match_count for group in self._groups.values())
        self._group_rounds = max(group.round_count for group in self._groups.values())
        self._qualifiers = len(self._groups) * self.advance
        self._byes = len(seed_order(self._qualifiers)) - self._qualifiers
        # Records matter only if some bots with the same place get byes and others do not.
        uneven = self._byes % len(self._groups) > 0
        self._records_decide_byes = uneven and self.rules.seeds_groups_by_record
        self._by_letter = (tuple(range(len(self._groups))),) * self.advance
        self.match_count = self._group_matches + self._qualifiers - 1
        self.round_count = self._group_rounds + (self._qualifiers - 1).bit_length()

    @property
    def highest_number(self) -> int:
        return self.match_count + self._byes

    def pairings(self, finished: Sequence[MatchResult]) -> Iterable[Pairing]:
        if self._groups_over(finished):
            return super().pairings(finished)
        return self._group_pairings()

    def group_tables(self, finished: Sequence[MatchResult]) -> list[GroupTable]:
        results = defaultdict(list)
        for result in finished:
            results[result.pairing.stage].append(result)
        return [
            GroupTable(stage, group.rank(group.played(results[stage])), self.advance)
            for stage, group in self._groups.items()
        ]

    def slots(self, finished: Sequence[MatchResult]) -> list[Slot]:
        tables = self.group_tables(finished)
        if self._groups_over(finished):
            seeds = [
                _seat(tables[group].rows[place], f"{tables[group].title}, place {place + 1}")
                for place, groups in enumerate(self._seeding(tables))
                for group in groups
            ]
        elif self._records_decide_byes:
            seeds = [Seat(label=_any_group(place)) for place in range(self.advance) for _ in tables]
        else:
            seeds = [
                Seat(label=f"{tables[group].title}, place {place + 1}")
                for place, groups in enumerate(_kept_apart(self._by_letter))
                for group in groups
            ]
        return fill(single_draw(seeds, self._group_matches, self._group_rounds), finished)

    def decisions(self, played: Played, is_over: bool) -> list[str]:
        """The exact ties that decided who reached the knockout, in what place, or who had a bye."""
        if not self._groups_over(played.finished):
            return []
        tables = self.group_tables(played.finished)
        ties = [
            (above.bot, below.bot, f"place {place} in {group.stage}")
            for group in tables
            for place, (above, below) in enumerate(pairwise(group.rows[: self.advance + 1]), 1)
            if above.position == below.position and not above.absent
        ]
        if self._records_decide_byes:
            place, lucky = divmod(self._byes, len(tables))
            above, below = self._by_record(tables, place)[lucky - 1 : lucky + 1]
            if _record(above) == _record(below) and not above.absent:
                ties.append((above.bot, below.bot, "a bye in the knockout"))
        return [
            f"{winner} and {loser} were exactly tied for {prize}. "
            f"{winner} got it, because {winner} is the better seed."
            for winner, loser, prize in ties
        ]

    def progress(self, finished: Sequence[MatchResult]) -> dict[str, int]:
        rows = (row for group in self.group_tables(finished) for row in group.rows)
        return {row.bot: -row.position for row in rows} | super().progress(finished)

    def _seeding(self, tables: Sequence[GroupTable]) -> Tiers:
        absent = sum(row.absent for group in tables for row in group.rows[: self.advance])
        if not (self._records_decide_byes or (absent and self.rules.seeds_groups_by_record)):
            return _kept_apart(self._by_letter)
        group_of = {row.bot: index for index, group in enumerate(tables) for row in group.rows}
        tiers = tuple(
            tuple(group_of[row.bot] for row in self._by_record(tables, place))
            for place in range(self.advance)
        )
        # A bot that has earned a bye keeps it. Each absent bot leaves a seat empty: one more bye.
        return _kept_apart(tiers, (self._byes + absent, self._qualifiers - absent))

    def _by_record(self, tables: Sequence[GroupTable], place: int) -> list[Standing]:
        """The bots with that place, best first. In an exact tie, the better seed is first."""
        rows = [group.rows[place] for group in tables]
        rows.sort(key=lambda row: self.entrants.index(row.bot))
        return sorted(rows, key=_record, reverse=True)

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


def _record(row: Standing) -> Merit:
    """Averages per match, because groups may differ in size."""
    return (not row.absent, *merit_of(row, per_match=True))


def _seat(row: Standing, label: str) -> Seat:
    return Seat(bot=None if row.absent else row.bot, empty=row.absent, label=label)


def _any_group(place: int) -> str:
    return {0: "A group's winner", 1: "A runner-up"}.get(place, f"Place {place + 1} of a group")


def _group_count(schedule: Schedule, size: int) -> int:
    advance, groups = schedule.advance, schedule.groups
    if groups is None:
        # About four to a group, but large enough that somebody goes out of each.
        groups = max(1, min((size + 2) // 4, size // (advance + 1)))
        if groups * advance == 1 and size >= 4:
            groups = 2
    if size // groups < 2:
        raise BadSchedule(
            "groups",
            f"{size:,} bots can fill at most {counted(size // 2, 'group')}, because each group "
            f"needs 2 bots. Set `groups` to {size // 2} or fewer.",
        )
    if advance > size // groups:
        raise BadSchedule(
            "advance",
            f"is {advance:,}, but with {size:,} bots in {counted(groups, 'group')}, the smallest "
            f"group has only {size // groups} bots. Lower `advance` or `groups`.",
        )
    if groups * advance < 2:
        raise BadSchedule(
            "advance", "only one bot would reach the knockout. Raise `advance` or `groups`."
        )
    return groups


def _snake(entrants: Sequence[str], groups: int) -> list[list[str]]:
    """Deal the seeds in the order A, B, C, C, B, A, so that the groups are equally strong."""
    members: list[list[str]] = [[] for _ in range(groups)]
    for seed, bot in enumerate(entrants):
        lap, place = divmod(seed, groups)
        members[-1 - place if lap % 2 else place].append(bot)
    return members


def _letters(index: int) -> str:
    """A to Z, then AA, AB and so on."""
    return (_letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)
