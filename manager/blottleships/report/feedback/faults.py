"""An entrant's faults, grouped by cause."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from blottleships.authoring.advice import fix_for
from blottleships.model.records import Fault, Reason
from blottleships.rules.ships import Ship

# What differs between two faults of one cause: squares, ships, outcomes and the bot's own words.
_PARTICULARS = re.compile(
    rf"(?<=got )`.*`|(?<=line: )`.*`|\d+|\b(?:hit|miss|win|lose|{'|'.join(Ship)})\b"
)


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
    causes: dict[tuple[str, str], Cause] = {}
    for fault, game, opponent in faults:
        cause = causes.setdefault((fault.reason, _signature(fault)), Cause(fault, game, opponent))
        cause.faults += 1
        cause.games_lost += fault.decisive
    return sorted(causes.values(), key=lambda cause: (_is_forfeit(cause), -cause.games_lost))


def _is_forfeit(cause: Cause) -> bool:
    return cause.fault.message.startswith("forfeited")


def _signature(fault: Fault) -> str:
    text = fault.message
    if fault.reason is Reason.CRASH and "exited" in text:
        # The name of the exception, in most languages.
        text += "".join(re.findall(r"\b\w+(?:Error|Exception)\b", fault.stderr)[-1:])
    return _PARTICULARS.sub("", text)
