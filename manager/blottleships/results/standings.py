"""Every bot's position, in any format, at any point of a tournament."""

from collections.abc import Collection, Iterable, Sequence

from msgspec import Struct

from blottleships.formats import format_of
from blottleships.formats.groups import Groups
from blottleships.formats.race import race_order
from blottleships.formats.table import Standing, ranked, table
from blottleships.model.records import MatchResult
from blottleships.model.run_rules import CURRENT_RULES, RunRules
from blottleships.model.schedule import Schedule

__all__ = ["GroupTable", "Standing", "counting", "group_tables", "standings"]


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
    rules: RunRules = CURRENT_RULES,
    silent: Iterable[str] = (),
) -> list[Standing]:
    """A row for each entrant, best first. The disqualified come last, with their matches struck.

    `silent` bots are known not to start, though they may have had no match to show it.
    """
    format_ = format_of(schedule, entrants, rules)
    excluded, is_ladder = set(disqualified), schedule.format == "ladder"
    counted = counting(schedule, finished, excluded)
    byes = None
    if schedule.format == "swiss":
        # To have been paired with a disqualified bot must not cost a round's points.
        idle = [bye.bot for bye in format_.byes(finished)]
        idle += [
            b for r in finished if not excluded.isdisjoint(r.pairing.bots) for b in r.pairing.bots
        ]
        byes = [bot for bot in idle if bot not in excluded]
    remaining = [bot for bot in entrants if bot not in excluded]
    absent = set() if is_ladder else format_.absent(finished, silent)
    rows = table(remaining, counted, byes, schedule.format == "gauntlet", absent)
    if schedule.format == "race":
        places = race_order(schedule, remaining, counted).places
        place_of = {bot: -place for place, bots in enumerate(places) for bot in bots}
        turn_of = {bot: turn for turn, bot in enumerate(place_of)}
        rows.sort(key=lambda row: turn_of.get(row.bot, 0))
        rows = ranked(rows, lambda row: (place_of.get(row.bot, -len(places)),))
    elif (progress := format_.progress(finished)) is not None:
        rows = ranked(rows, lambda row: (progress[row.bot],))
    elif is_ladder and rules.absent_bots_gain_nothing:
        rows = ranked(rows, lambda row: (row.played > 0, -row.position))
    last = len(rows) + 1
    return rows + [
        Standing(position=last, bot=bot, disqualified=True) for bot in entrants if bot in excluded
    ]


def counting(
    schedule: Schedule, finished: Sequence[MatchResult], excluded: set[str]
) -> list[MatchResult]:
    """On a ladder, two clients may give the same name, and a game cut short is nobody's loss."""
    return [
        result
        for result in finished
        if result.pairing.bots[0] != result.pairing.bots[1]
        and excluded.isdisjoint(result.pairing.bots)
        and (schedule.format != "ladder" or result.winner is not None or result.drawn)
    ]


def group_tables(
    schedule: Schedule,
    entrants: Sequence[str],
    finished: Sequence[MatchResult],
    rules: RunRules = CURRENT_RULES,
) -> list[GroupTable]:
    """Empty for any format but `groups`."""
    format_ = format_of(schedule, entrants, rules)
    if not isinstance(format_, Groups):
        return []
    return [
        GroupTable(
            stage=stage, title=stage[0].upper() + stage[1:], rows=rows, advance=format_.advance
        )
        for stage, rows in format_.tables(finished).items()
    ]
