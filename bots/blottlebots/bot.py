"""The class that a bot's author extends."""

from __future__ import annotations

from abc import ABC, abstractmethod
from random import Random, getrandbits

from blottlebots.board import SQUARES, Placement, Square, random_fleet

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable


class Bot(ABC):
    """One conversation with a manager. The kit keeps the attributes up to date."""

    name: str = ""
    """The answer to `who`; by default, the name of the class."""
    bio: str = ""
    opponent: str | None = None
    """The other bot's name, if the manager has given it for this match."""
    random: Random
    """Seeded afresh for each game, from the bot's seed and the game's count."""
    hits: set[Square]
    misses: set[Square]
    untried: list[Square]
    """The squares with no outcome yet in this game, in reading order."""

    def __init__(self) -> None:
        self.random = Random(getrandbits(128))
        self.hits, self.misses, self.untried = set(), set(), list(SQUARES)

    def place(self) -> Iterable[Placement]:
        """This game's five ships, in any order."""
        return random_fleet(self.random)

    @abstractmethod
    def shoot(self) -> Square:
        """The next square to fire at."""

    def on_match_begin(self) -> None:
        """A match is starting."""

    def on_game_begin(self) -> None:
        """A game is starting: reset what you keep for one game."""

    def on_outcome(self, square: Square, hit: bool) -> None:
        """News of a square, which need not be the one last fired at."""

    def on_bombarded(self, square: Square) -> None:
        """The opponent fired at this square."""

    def on_game_end(self, won: bool) -> None:
        """The game is over."""

    def on_match_end(self, won: bool) -> None:
        """The match is over."""
