"""All that the games say of each bot's strength."""

from collections.abc import Collection, Iterable, Sequence
from typing import TypeAlias

from msgspec import Struct

from blottleships.stats.meetings import Meetings
from blottleships.stats.places import places
from blottleships.stats.ratings import Rating, ratings
from blottleships.stats.shares import shares
from blottleships.stats.strengths import fit

NamedScore: TypeAlias = tuple[str, str, int, int, int]
"""A match: two bots, the games that each won, and how many games only repeated another."""


class Strength(Struct, frozen=True, kw_only=True):
    rating: Rating | None
    """None if it is absent, or if all the others are."""
    share: float
    """Of its games against the whole field, that it would win."""
    share_variance: float
    chance_first: float
    """That it has the highest true share."""
    place_low: int
    place_high: int
    """The 95% range of its true place."""


def estimate_field(
    bots: Sequence[str],
    scores: Iterable[NamedScore],
    anchors: Collection[str] = (),
    absent: Collection[str] = (),
) -> dict[str, Strength]:
    """For each of `bots` that has won or lost a game against another of them.

    The rest still take up places. The mean rating of the `anchors` is 0; by default, or until one
    has played, that of all the rated. The `absent` never show, and are last for certain.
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
    # Nothing says how far behind the absent are, so they would make the mean itself uncertain.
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
            share_variance=float(found.covariance[number, number]),
            chance_first=round(float(first), 4),
            place_low=int(low),
            place_high=int(high),
        )
    return strengths
