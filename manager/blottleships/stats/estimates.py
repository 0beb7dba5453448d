"""Each bot's rating, share and likely places, estimated from the scores."""

from collections.abc import Collection, Iterable, Sequence
from typing import TypeAlias

from msgspec import Struct

from blottleships.stats.elo import Rating
from blottleships.stats.meetings import Meetings
from blottleships.stats.ratings import fit, ratings
from blottleships.stats.shares import places, shares

NamedScore: TypeAlias = tuple[str, str, int, int, int]
"""A match: two bots, the games that each won, and how many games only repeated another."""


class Strength(Struct, frozen=True, kw_only=True):
    rating: Rating | None
    """None if the bot never started."""
    share: float
    """The part of its games that it would win, if it met every bot that starts equally often."""
    chance_first: float
    """The chance that it has the highest true share."""
    place_low: int
    place_high: int
    """The 95% range of its true place. `place_low` is the better place."""


def estimate_strengths(
    bots: Sequence[str],
    scores: Iterable[NamedScore],
    anchors: Collection[str] = (),
    absent: Collection[str] = (),
) -> dict[str, Strength]:
    """For each of `bots` that has won or lost a game against another of them.

    The other bots still count for places. The `anchors` have a mean rating of 0. If no anchor has
    played, all rated bots are anchors. The `absent` bots never start, so they are last, and a win
    against one of them counts for nothing.
    """
    known = set(bots)
    scores = [score for score in scores if known.issuperset(score[:2])]
    present = [bot for bot in bots if bot not in absent]
    last = Strength(
        rating=None, share=0.0, chance_first=0.0, place_low=len(present) + 1, place_high=len(bots)
    )
    beaten = {bot for one, other, won, lost, _ in scores if won or lost for bot in (one, other)}
    return _among(present, scores, anchors) | {bot: last for bot in absent if bot in beaten}


def _among(
    bots: Sequence[str], scores: Iterable[NamedScore], anchors: Collection[str]
) -> dict[str, Strength]:
    index = {bot: number for number, bot in enumerate(bots)}
    met = Meetings(
        len(bots),
        [
            (index[one], index[other], won, lost, repeated)
            for one, other, won, lost, repeated in scores
            if one in index and other in index
        ],
    )
    if not (played := [int(number) for number in met.by_bot(met.games).nonzero()[0]]):
        return {}
    fitted = fit(met)
    rated = ratings(met, fitted, [number for number in played if bots[number] in anchors] or played)
    found = shares(met, fitted)
    first, low, high = places(found, range(len(bots)))
    return {
        bots[number]: Strength(
            rating=rated[number],
            share=round(float(found.observed[number]), 4),
            chance_first=round(float(first[number]), 4),
            place_low=int(low[number]),
            place_high=int(high[number]),
        )
        for number in played
    }
