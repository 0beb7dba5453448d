"""What every format can tell."""

from collections.abc import Iterable, Sequence

from msgspec import Struct

from blottleships.formats.bracket import Slot
from blottleships.records import MatchResult, Pairing
from blottleships.schedule import Schedule


class Bye(Struct, frozen=True, kw_only=True):
    round: int
    bot: str
    stage: str = ""


class Format:
    """As it stands, a ladder: it schedules nothing, and only the table ranks its bots."""

    match_count = 0
    round_count = 0

    def __init__(self, schedule: Schedule, entrants: Sequence[str]) -> None:
        self.entrants = tuple(entrants)

    @property
    def highest_number(self) -> int:
        return self.match_count

    def pairings(self, finished: Sequence[MatchResult]) -> Iterable[Pairing]:
        """The current stage's matches, finished or not. Must not read `finished` lazily."""
        return ()

    def byes(self, finished: Sequence[MatchResult]) -> list[Bye]:
        return [
            Bye(round=slot.round, bot=slot.victor, stage=slot.stage)
            for slot in self.slots(finished)
            if slot.state == "bye" and slot.victor is not None
        ]

    def slots(self, finished: Sequence[MatchResult]) -> list[Slot]:
        return []

    def progress(self, finished: Sequence[MatchResult]) -> dict[str, int] | None:
        """How far each bot has got, higher being better, if that ranks them and points do not."""
        return None
