"""Who meets whom: pure functions of the schedule, the entrants and the finished matches.

Entrants are in seeding order. Nothing depends on the order in which matches finished, so to resume
a tournament is to ask again.
"""

from collections.abc import Callable, Iterator, Sequence

from blottleships.errors import SettingsError
from blottleships.formats.bracket import Seat, Slot
from blottleships.formats.format import Bye, Format
from blottleships.formats.groups import Groups
from blottleships.formats.knockout import DoubleKnockout, Knockout
from blottleships.formats.leagues import Gauntlet, RoundRobin
from blottleships.formats.race import Race
from blottleships.formats.swiss import Swiss
from blottleships.model.records import MatchResult, Pairing
from blottleships.model.run_rules import CURRENT_RULES, RunRules
from blottleships.model.schedule import FormatName, Schedule
from blottleships.text import counted

__all__ = [
    "Bye",
    "Format",
    "Seat",
    "Slot",
    "check_schedule",
    "due",
    "format_of",
    "highest_number",
    "is_open_ended",
    "is_rolling",
    "match_count",
    "round_count",
    "warnings",
]

_FORMATS: dict[FormatName, Callable[[Schedule, Sequence[str], RunRules], Format]] = {
    "round-robin": RoundRobin,
    "gauntlet": Gauntlet,
    "swiss": Swiss,
    "knockout": Knockout,
    "double-knockout": DoubleKnockout,
    "groups": Groups,
    "race": Race,
    "ladder": Format,
    "arena": Format,
}


def format_of(
    schedule: Schedule, entrants: Sequence[str], rules: RunRules = CURRENT_RULES
) -> Format:
    """Raises `SettingsError` if the schedule cannot suit the field."""
    if len(entrants) < 2 and not schedule.takes_any_match:
        raise SettingsError(
            f"A tournament needs at least 2 bots, and this has {counted(len(entrants), 'bot')}."
        )
    if len(set(entrants)) < len(entrants):
        twice = next(bot for bot in entrants if entrants.count(bot) > 1)
        raise SettingsError(f"The bot '{twice}' is entered twice.")
    if schedule.rounds is not None and schedule.rounds < 1:
        raise SettingsError(f"`rounds` must be at least 1, not {schedule.rounds}.")
    return _FORMATS[schedule.format](schedule, entrants, rules)


def check_schedule(schedule: Schedule, entrants: Sequence[str]) -> None:
    """Raise `SettingsError` if the schedule cannot suit the field."""
    format_of(schedule, entrants)


def due(
    schedule: Schedule,
    entrants: Sequence[str],
    finished: Sequence[MatchResult],
    rules: RunRules = CURRENT_RULES,
) -> Iterator[Pairing]:
    """The unfinished matches that can be played now, in number order. None means it is over.

    `finished` is read before this returns, so it may grow while the matches are drawn.
    """
    numbers = {result.pairing.number for result in finished}
    known = format_of(schedule, entrants, rules).pairings(finished)
    return (pairing for pairing in known if pairing.number not in numbers)


def match_count(schedule: Schedule, entrants: Sequence[str]) -> int:
    """How many matches to expect. A reset final adds one; a knockout's no-shows can save some."""
    return format_of(schedule, entrants).match_count


def highest_number(schedule: Schedule, entrants: Sequence[str]) -> int:
    """A bound on `Pairing.number`."""
    return format_of(schedule, entrants).highest_number


def round_count(schedule: Schedule, entrants: Sequence[str]) -> int:
    """A bound on `Pairing.round`."""
    return format_of(schedule, entrants).round_count


def is_rolling(schedule: Schedule) -> bool:
    """Whether a finished match can make more due while others are still being played."""
    return schedule.format == "race"


def is_open_ended(schedule: Schedule) -> bool:
    """Whether `match_count` is only a ceiling."""
    return schedule.format == "race"


def warnings(schedule: Schedule, entrants: Sequence[str]) -> list[str]:
    """What will come of the schedule that its organizer may not expect."""
    return format_of(schedule, entrants).warnings()
