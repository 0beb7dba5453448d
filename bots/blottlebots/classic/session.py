"""One conversation between the manager and a classic bot."""

import sys

from blottlebots.classic.entrant import Entrant  # noqa: F401
from blottlebots.classic.grid import Illegal
from blottlebots.wire import READY, quoted, unknown

# The wire has no way to own up to an illegal move but to make one.
_OFF_THE_BOARD = 99


class Session(object):
    def __init__(self, entrant):
        # type: (Entrant) -> None
        self._entrant = entrant
        self._introduced = False
        self._fleet = None  # type: dict[str, tuple[int, int, int]] | None

    def answer(self, words):
        # type: (list[str]) -> str
        keyword, entrant = words[0], self._entrant
        if keyword in ("where", "fire", "outcome", "bombarded"):
            return self._play(words)
        if keyword == "hello":
            return READY
        if keyword == "who":
            return "iam " + quoted(entrant.name)
        if keyword == "describe":
            return "bio " + quoted(entrant.describe())
        if words == ["match", "begin"]:
            self._introduced = False
        elif keyword == "opponent":
            self._introduce(" ".join(words[1:]))
        elif words == ["game", "begin"]:
            # Bots count on `newPlayer`, and a manager need not send `opponent`.
            self._introduce("Unknown")
            self._fleet = None
            entrant.begin_game()
        elif keyword not in ("tournament", "match", "game", "win", "lose"):
            raise unknown(words)
        return "ok"

    def _introduce(self, opponent):
        # type: (str) -> None
        if not self._introduced:
            self._introduced = True
            self._entrant.meet(opponent)

    def _play(self, words):
        # type: (list[str]) -> str
        # Most bots make their boards in `deployFleet`, so it goes before any news of a shot.
        if self._fleet is None:
            self._fleet = self._deploy()
        if words[0] == "fire":
            return "shoot {} {}".format(*self._choose())
        if words[0] == "where":
            placement = self._fleet.get(words[1], (_OFF_THE_BOARD, _OFF_THE_BOARD, 0))
            return "place {} {} {} {}".format(words[1], *placement)
        x, y = int(words[1]), int(words[2])
        if words[0] == "outcome":
            self._entrant.hear_outcome(x, y, words[3] == "hit")
        else:
            self._entrant.hear_shot(x, y)
        return "ok"

    def _deploy(self):
        # type: () -> dict[str, tuple[int, int, int]]
        try:
            return self._entrant.deploy()
        except Illegal as illegal:
            _explain(illegal)
            return {}

    def _choose(self):
        # type: () -> tuple[int, int]
        try:
            return self._entrant.choose()
        except Illegal as illegal:
            _explain(illegal)
            return _OFF_THE_BOARD, _OFF_THE_BOARD


def _explain(illegal):
    # type: (Illegal) -> None
    sys.stderr.write("{0}\nThe manager is sent {1} {1} for it.\n".format(illegal, _OFF_THE_BOARD))
    sys.stderr.flush()
