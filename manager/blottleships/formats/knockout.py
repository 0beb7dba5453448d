"""Knockout and double knockout."""

from collections.abc import Iterable, Sequence

from blottleships.formats.bracket import Seat, Slot, double_draw, fill, rounds_survived, single_draw
from blottleships.formats.format import Format
from blottleships.model.records import MatchResult, Pairing
from blottleships.model.run_rules import RunRules
from blottleships.model.schedule import Schedule


def seated_pairings(slots: Iterable[Slot]) -> list[Pairing]:
    pairings = []
    for slot in slots:
        one, other = (seat.bot for seat in slot.seats)
        if one is not None and other is not None:
            pairings.append(
                Pairing(
                    number=slot.number,
                    round=slot.round,
                    bots=(one, other),
                    stage=slot.stage,
                    decisive=True,
                )
            )
    return pairings


class Knockout(Format):
    _lives = 1

    def __init__(self, schedule: Schedule, entrants: Sequence[str], rules: RunRules) -> None:
        super().__init__(schedule, entrants, rules)
        seeds = [Seat(bot=bot) for bot in entrants]
        self._drawn = single_draw(seeds) if self._lives == 1 else double_draw(seeds)
        self.match_count = self._lives * (len(entrants) - 1)
        self.round_count = self._drawn[-1].round

    @property
    def highest_number(self) -> int:
        return self._drawn[-1].number

    def pairings(self, finished: Sequence[MatchResult]) -> list[Pairing]:
        return seated_pairings(self.slots(finished))

    def slots(self, finished: Sequence[MatchResult]) -> list[Slot]:
        return fill(self._drawn, finished)

    def progress(self, finished: Sequence[MatchResult]) -> dict[str, int]:
        return rounds_survived(self.slots(finished))


class DoubleKnockout(Knockout):
    _lives = 2
