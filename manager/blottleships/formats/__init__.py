"""Who meets whom: pure functions of the schedule, the entrants and the finished matches.

Entrants are in seeding order. Nothing depends on the order in which matches finished. So a
tournament is resumed by asking again which matches are due.
"""

from collections.abc import Iterator, Sequence

from blottleships.errors import SettingsError

# Importing a format's module adds the format to FORMATS.
from blottleships.formats import groups, knockout, ladder, leagues, race, swiss  # noqa: F401
from blottleships.formats.format import FORMATS, BadSchedule, Format
from blottleships.model.records import MatchResult, Pairing
from blottleships.model.run_rules import CURRENT_RULES, RunRules
from blottleships.model.schedule import Schedule
from blottleships.text import counted

__all__ = ["FORMATS", "BadSchedule", "Format", "due", "format_of"]


def format_of(
    schedule: Schedule, entrants: Sequence[str], rules: RunRules = CURRENT_RULES
) -> Format:
    """Raises `SettingsError` if the schedule cannot work with these entrants."""
    format_ = FORMATS[schedule.format]
    if len(entrants) < 2 and not format_.is_endless:
        raise SettingsError(
            f"A tournament needs at least 2 bots, but this one has {counted(len(entrants), 'bot')}."
        )
    if len(set(entrants)) < len(entrants):
        twice = next(bot for bot in entrants if entrants.count(bot) > 1)
        raise SettingsError(f"The bot '{twice}' is entered twice.")
    return format_(schedule, entrants, rules)


def due(
    schedule: Schedule,
    entrants: Sequence[str],
    finished: Sequence[MatchResult],
    rules: RunRules = CURRENT_RULES,
) -> Iterator[Pairing]:
    """The unfinished matches that can be played now, in number order. If none, the run is over.

    `finished` is read before this returns, so the caller may add to it while iterating.
    """
    numbers = {result.pairing.number for result in finished}
    known = format_of(schedule, entrants, rules).pairings(finished)
    return (pairing for pairing in known if pairing.number not in numbers)
