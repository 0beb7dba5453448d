"""Matches, gathered by round."""

from collections.abc import Iterable, Sequence

from msgspec import Struct

from blottleships.formats.format import Bye
from blottleships.model.records import MatchResult
from blottleships.report.pages.wording import round_name


class Round(Struct):
    title: str
    matches: list[MatchResult]
    byes: list[str]


def rounds_of(matches: Iterable[MatchResult], byes: Sequence[Bye] = ()) -> list[Round]:
    rounds: dict[tuple[int, str], Round] = {}
    for match in matches:
        key = match.pairing.round, match.pairing.stage
        if key not in rounds:
            idle = [bye.bot for bye in byes if (bye.round, bye.stage) == key]
            rounds[key] = Round(round_name(match.pairing), [], idle)
        rounds[key].matches.append(match)
    return list(rounds.values())
