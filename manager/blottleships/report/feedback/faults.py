"""An entrant's faults, grouped by cause."""

from collections.abc import Iterable
from dataclasses import dataclass

from blottleships.authoring.advice import fix_for
from blottleships.model.records import Fault
from blottleships.rules.faults import FaultKind


@dataclass
class Cause:
    fault: Fault
    """The first of its kind, which was in `game` against `opponent`."""
    game: int
    opponent: str
    faults: int = 0
    games_lost: int = 0

    @property
    def fix(self) -> str:
        return fix_for(self.fault)


def causes_of(faults: Iterable[tuple[Fault, int, str]]) -> list[Cause]:
    """Each fault comes with its game and opponent. Those that lost most games are put first."""
    causes: dict[tuple[str, ...], Cause] = {}
    for fault, game, opponent in faults:
        cause = causes.setdefault(fault.cause, Cause(fault, game, opponent))
        cause.faults += 1
        cause.games_lost += fault.decisive
    return sorted(causes.values(), key=lambda c: (c.fault.kind is FaultKind.FORFEIT, -c.games_lost))
