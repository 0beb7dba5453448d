"""The base class of your bot."""

from __future__ import annotations

from abc import ABC, abstractmethod
from random import Random, getrandbits

from blottlebots.board import SQUARES, Placement, Square, random_fleet

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable


class Bot(ABC):
    """Write `shoot`, and set `name` and `bio`. The kit keeps the other attributes up to date."""

    name: str = ""
    """Your bot's name. The default is the name of your class."""
    bio: str = ""
    opponent: str | None = None
    """The other bot's name, or None if the manager has not sent it for this match."""
    random: Random
    """Use this for random choices. It gets a new seed for each game, so games can be repeated."""
    hits: set[Square]
    misses: set[Square]
    untried: list[Square]
    """The squares that are not yet a hit or a miss in this game, row by row."""

    def __init__(self) -> None:
        self.random = Random(getrandbits(128))
        self.hits, self.misses, self.untried = set(), set(), list(SQUARES)

    def place(self) -> Iterable[Placement]:
        """Return your five ships for this game, in any order."""
        return random_fleet(self.random)

    @abstractmethod
    def shoot(self) -> Square:
        """Return the square to fire at, as (x, y)."""

    def on_match_begin(self) -> None:
        """A match is starting."""

    def on_game_begin(self) -> None:
        """A game is starting. Reset your own variables here."""

    def on_outcome(self, square: Square, hit: bool) -> None:
        """`square` is a hit or a miss. It is usually, but not always, your last shot."""

    def on_bombarded(self, square: Square) -> None:
        """The opponent fired at this square."""

    def on_game_end(self, won: bool) -> None:
        """The game is over."""

    def on_match_end(self, won: bool) -> None:
        """The match is over."""
