"""Every bot's position, in any format, at any point of a tournament."""

from collections.abc import Collection, Sequence

from msgspec import Struct

from blottleships.formats import format_of
from blottleships.formats.groups import Groups
from blottleships.formats.table import Standing, ranked, table
from blottleships.records import MatchResult
from blottleships.schedule import Schedule

__all__ = ["GroupTable", "Standing", "group_tables", "standings"]


class GroupTable(Struct, frozen=True, kw_only=True):
    stage: str
    """As in its matches' `Pairing`, such as `group A`."""
    title: str
    rows: list[Standing]
    advance: int
    """How many of the first rows reach the knockout."""


def standings(
    schedule: Schedule,
    entrants: Sequence[str],
    finished: Sequence[MatchResult],
    disqualified: Collection[str] = (),
) -> list[Standing]:
    """A row for each entrant, best first. The disqualified come last, with their matches struck."""
    format_ = format_of(schedule, entrants)
    struck = set(disqualified)
    counting = [result for result in finished if _counts(result, struck)]
    byes = None
    if schedule.format == "swiss":
        # To have been paired with a disqualified bot must not cost a round's points.
        idle = [bye.bot for bye in format_.byes(finished)]
        idle += [bot for r in finished if not _counts(r, struck) for bot in r.pairing.bots]
        byes = [bot for bot in idle if bot not in struck]
    remaining = [bot for bot in entrants if bot not in struck]
    rows = table(remaining, counting, byes, per_match=schedule.format == "gauntlet")
    if (progress := format_.progress(finished)) is not None:
        rows = ranked(rows, lambda row: (progress[row.bot],))
    last = len(rows) + 1
    return rows + [
        Standing(position=last, bot=bot, disqualified=True) for bot in entrants if bot in struck
    ]


def group_tables(
    schedule: Schedule, entrants: Sequence[str], finished: Sequence[MatchResult]
) -> list[GroupTable]:
    """Empty for any format but `groups`."""
    format_ = format_of(schedule, entrants)
    if not isinstance(format_, Groups):
        return []
    return [
        GroupTable(
            stage=stage, title=stage[0].upper() + stage[1:], rows=rows, advance=format_.advance
        )
        for stage, rows in format_.tables(finished).items()
    ]


def _counts(result: MatchResult, struck: set[str]) -> bool:
    # On a ladder, two clients may give the same name.
    one, other = result.pairing.bots
    return one != other and one not in struck and other not in struck
