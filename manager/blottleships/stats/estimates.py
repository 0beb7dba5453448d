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
    """None if the bot never started, or if no other bot did."""
    share: float
    """The part of its games that it would win, if it played every other bot equally often."""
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
    played, all rated bots are anchors. The `absent` bots never start, so they are last.
    """
    index = {bot: number for number, bot in enumerate(bots)}
    met = Meetings(
        len(bots),
        [
            (index[one], index[other], won, lost, repeated)
            for one, other, won, lost, repeated in scores
            if one in index and other in index
        ],
    )
    played = [int(number) for number in met.by_bot(met.games).nonzero()[0]]
    present = [number for bot, number in index.items() if bot not in absent]
    if not played or not present:
        return {}
    fitted = fit(met)
    # No game shows how weak an absent bot is, so it would make the mean uncertain.
    rateable = [number for number in played if bots[number] not in absent]
    held = [number for number in rateable if bots[number] in anchors] or rateable
    rated = ratings(met, fitted, held) if len(rateable) > 1 else None
    found = shares(met, fitted, [number for bot, number in index.items() if bot in absent])
    placed = dict(zip(present, zip(*places(found, present), strict=True), strict=True))
    strengths = {}
    for number in played:
        first, low, high = placed.get(number, (0.0, len(present) + 1, len(bots)))
        strengths[bots[number]] = Strength(
            rating=rated[number] if rated and number in placed else None,
            share=round(float(found.observed[number]), 4),
            chance_first=round(float(first), 4),
            place_low=int(low),
            place_high=int(high),
        )
    return strengths
