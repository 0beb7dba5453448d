"""What a classic bot gets from `import base_player`, and from `import Players`."""

from blottlebots.classic import const


def _empty_board():
    # type: () -> list[list[int]]
    return [[const.EMPTY] * width for width in [6] * 6 + [12] * 6]


class BasePlayer(object):
    """Published bots use these names, so the spelling mistakes must stay."""

    # On the class, for bots that never call `__init__`.
    _playerName = "Unknown"
    _playerDescription = ""

    def __init__(self):
        # type: () -> None
        """Nothing to do, but bots call it."""

    def _initBoards(self):
        # type: () -> None
        self._playerBoard = _empty_board()
        # Bots expect EMPTY, not UNKOWN, on a square that they have not fired at.
        self._opponenBoard = _empty_board()

    def getName(self):
        # type: () -> str
        return self._playerName

    def getDescription(self):
        # type: () -> str
        return self._playerDescription

    def newPlayer(self, name=None):
        # type: (str | None) -> None
        """A match is starting against the bot called `name`."""

    def newRound(self):
        # type: () -> None
        """A game is starting."""

    def deployFleet(self):
        # type: () -> list[list[int]] | None
        """Return the board, with OCCUPIED on each square of the five ships."""

    def chooseMove(self):
        # type: () -> tuple[int, int] | None
        """Return the (row, column) to fire at."""

    def setOutcome(self, entry, row, column):
        # type: (int, int, int) -> None
        """`entry` is HIT or MISSED: the result of your shot at that square."""

    def getOpponentMove(self, row, column):
        # type: (int, int) -> int | None
        """The opponent fired at that square."""
