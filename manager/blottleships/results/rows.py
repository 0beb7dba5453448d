"""One bot's line of the results."""

from msgspec import Struct

from blottleships.formats.table import Standing
from blottleships.stats.ratings import Rating
from blottleships.stats.survival import Estimate
from blottleships.store.figures import Figures
from blottleships.store.models import Entrant


class Row(Struct, frozen=True, kw_only=True):
    standing: Standing
    figures: Figures
    entrant: Entrant
    rating: Rating | None = None
    """None, like the next four, if it is disqualified or has yet to win or lose a game.

    An absent bot has no rating either.
    """
    share: float | None = None
    """Of its games against the whole field, that it would win."""
    chance_first: float | None = None
    """That it has the highest true share."""
    place_low: int | None = None
    place_high: int | None = None
    """The 95% range of its true place, from the best."""
    shots_to_sink: Estimate | None = None
    shots_to_be_sunk: Estimate | None = None
    """From lost games as well as won. None if there are too few."""
