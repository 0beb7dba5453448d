"""What every format can tell."""

from collections.abc import Iterable, Sequence

from msgspec import Struct

from blottleships.formats.bracket import Slot
from blottleships.formats.table import absent_bots
from blottleships.model.records import MatchResult, Pairing
from blottleships.model.run_rules import RunRules
from blottleships.model.schedule import Schedule


class Bye(Struct, frozen=True, kw_only=True):
    round: int
    bot: str
    stage: str = ""


class Format:
    """As it stands, a ladder or an arena: it schedules nothing."""

    match_count = 0
    round_count = 0

    def __init__(self, schedule: Schedule, entrants: Sequence[str], rules: RunRules) -> None:
        self.entrants = tuple(entrants)
        self.rules = rules

    @property
    def highest_number(self) -> int:
        return self.match_count

    def pairings(self, finished: Sequence[MatchResult]) -> Iterable[Pairing]:
        """The current stage's matches, finished or not. Must not read `finished` lazily."""
        return ()

    def warnings(self) -> list[str]:
        """What will come of this schedule that its organizer may not expect."""
        return []

    def absent(self, finished: Sequence[MatchResult], silent: Iterable[str] = ()) -> set[str]:
        """The bots that are to gain nothing, having never played."""
        return absent_bots(finished, silent) if self.rules.absent_bots_gain_nothing else set()

    def byes(self, finished: Sequence[MatchResult]) -> list[Bye]:
        """Those of a Swiss's completed rounds, or of a bracket so far."""
        return [
            Bye(round=slot.round, bot=slot.victor, stage=slot.stage)
            for slot in self.slots(finished)
            if slot.state == "bye" and slot.victor is not None
        ]

    def slots(self, finished: Sequence[MatchResult]) -> list[Slot]:
        """The whole bracket, played or not, in number order. Empty for a format without one."""
        return []

    def progress(self, finished: Sequence[MatchResult]) -> dict[str, int] | None:
        """How far each bot has got, higher being better, if that ranks them and points do not."""
        return None
