"""Knockout and double knockout."""

from collections.abc import Iterable, Sequence

from blottleships.formats.bracket import Seat, Slot, double_draw, fill, rounds_survived, single_draw
from blottleships.formats.format import Format
from blottleships.formats.league_table import Played, Standing, ranked, table
from blottleships.model.records import MatchResult, Pairing
from blottleships.model.schedule import Schedule


class Elimination(Format):
    """A format that ends in a bracket. A subclass gives its `slots`."""

    ranked_by = "progress"
    table_note = "Bots are ranked by the round that they reached, not by points."
    has_bracket = True

    def pairings(self, finished: Sequence[MatchResult]) -> Iterable[Pairing]:
        pairings = []
        for slot in self.slots(finished):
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

    def progress(self, finished: Sequence[MatchResult]) -> dict[str, int]:
        """How far each bot has got. Higher is better."""
        return rounds_survived(self.slots(finished))

    def rank(self, played: Played) -> list[Standing]:
        progress = self.progress(played.finished)
        return ranked(table(played), lambda row: (progress[row.bot],))


class Knockout(Elimination, name="knockout"):
    _lives = 1

    def plan(self) -> None:
        seeds = [Seat(bot=bot) for bot in self.entrants]
        self._drawn = single_draw(seeds) if self._lives == 1 else double_draw(seeds)
        self.match_count = self._lives * (len(seeds) - 1)
        self.round_count = self._drawn[-1].round

    @classmethod
    def pairs_meet_once(cls, schedule: Schedule) -> bool:
        return cls._lives == 1

    @property
    def highest_number(self) -> int:
        return self._drawn[-1].number

    def slots(self, finished: Sequence[MatchResult]) -> list[Slot]:
        return fill(self._drawn, finished)


class DoubleKnockout(Knockout, name="double-knockout"):
    _lives = 2
    possible_extra_matches = 1  # The reset final.
