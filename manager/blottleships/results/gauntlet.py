"""A gauntlet's results: each challenger against each of its opponents."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Literal

from msgspec import Struct
from msgspec.structs import replace

from blottleships.formats.league_table import Played
from blottleships.model.records import MatchResult
from blottleships.results.notes import MOST_NAMED
from blottleships.stats.intervals import share_interval
from blottleships.text import counted, listed


class Challenge(Struct, frozen=True, kw_only=True):
    """The numbers are the challenger's results."""

    challenger: str
    opponent: str
    won: int
    drawn: int
    lost: int
    games_won: int
    games_lost: int
    share: float | None
    low: float | None
    high: float | None
    """The part of the games that it won, and the 95% interval. None if they played no game."""
    verdict: Literal["stronger", "weaker", "unclear"]


def challenges(
    challengers: Sequence[str], played: Played, repeats: Mapping[int, int]
) -> list[Challenge]:
    """In seeding order, including pairs that have not played yet."""
    met = defaultdict(list)
    for result in played.counted:
        met[frozenset(result.pairing.bots)].append(result)
    found = (
        _challenge(challenger, opponent, met[frozenset((challenger, opponent))], repeats)
        for challenger in played.bots
        if challenger in challengers
        for opponent in played.bots
        if opponent not in challengers
    )
    return [
        each if played.absent.isdisjoint((each.challenger, each.opponent)) else _unplayed(each)
        for each in found
    ]


def _unplayed(challenge: Challenge) -> Challenge:
    """A walkover does not show which bot is stronger."""
    return replace(challenge, share=None, low=None, high=None, verdict="unclear")


def headline(found: Sequence[Challenge]) -> str | None:
    """A summary for each challenger that has played."""
    by_challenger = defaultdict(list)
    for challenge in found:
        if challenge.share is not None:
            by_challenger[challenge.challenger].append(challenge)
    sentences = []
    for challenger, own in by_challenger.items():
        ahead = sum(each.games_won > each.games_lost for each in own)
        behind = [each.opponent for each in own if each.games_won < each.games_lost]
        sentences.append(f"{challenger} beat {ahead:,} of {counted(len(own), 'opponent')}.")
        if level := len(own) - ahead - len(behind):
            sentences.append(f"It drew with {counted(level, 'opponent')}.")
        if behind:
            sentences.append(f"It lost to {listed(behind, MOST_NAMED)}.")
    return " ".join(sentences) or None


def _challenge(
    challenger: str, opponent: str, results: Sequence[MatchResult], repeats: Mapping[int, int]
) -> Challenge:
    sides = [(result, result.pairing.bots.index(challenger)) for result in results]
    scores = [(result.games_won[side], result.games_won[1 - side]) for result, side in sides]
    won = sum(result.winner == side for result, side in sides)
    drawn = sum(result.drawn for result in results)
    games_won, games_lost = sum(score[0] for score in scores), sum(score[1] for score in scores)
    repeated = sum(repeats.get(result.pairing.number, 0) for result in results)
    low, high = share_interval(scores, repeated)
    played = games_won + games_lost
    return Challenge(
        challenger=challenger,
        opponent=opponent,
        won=won,
        drawn=drawn,
        lost=len(results) - won - drawn,
        games_won=games_won,
        games_lost=games_lost,
        share=round(games_won / played, 4) if played else None,
        low=round(low, 4) if played else None,
        high=round(high, 4) if played else None,
        verdict="stronger" if low > 0.5 else "weaker" if high < 0.5 else "unclear",
    )
