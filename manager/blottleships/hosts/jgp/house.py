"""The house bot. It knows only what a client would be told."""

import random

from blottleships.hosts.jgp.rules import SIZE, STEPS, Action, Fire, Move, Scan, Square
from blottleships.hosts.jgp.wire import EndOfTurn, Reply, Start, StartOfGame, StartOfTurn

# Sixteen scans that see the whole board.
_SWEEP = [(x, y) for x in (1, 4, 7, 8) for y in (1, 4, 7, 8)]


class House:
    """Scans the board, fires at a ship until it misses, and moves when it is hit."""

    def __init__(self, rng: random.Random) -> None:
        self._rng = rng
        self._sweep: list[Square] = []
        self._target: Square | None = None
        self._last: Action | None = None
        self._hit_points = 0

    def hear(self, reply: Reply) -> Start | Action | None:
        match reply:
            case StartOfGame():
                return Start((self._rng.randrange(SIZE), self._rng.randrange(SIZE)))
            case StartOfTurn(hit_points):
                self._last = self._choose(was_hit=hit_points < self._hit_points)
                self._hit_points = hit_points
                return self._last
            case EndOfTurn(_, sightings) if sightings:
                self._target = self._rng.choice(sightings)
            case EndOfTurn(False, _) if isinstance(self._last, Fire):
                # The ship has moved, but it is probably still near. Scan there next.
                self._sweep.append(self._last.square)
                self._target = None
        return None

    def _choose(self, was_hit: bool) -> Action:
        if was_hit:
            return Move(self._rng.choice(list(STEPS)))
        if self._target is not None:
            return Fire(self._target)
        if not self._sweep:
            self._sweep = self._rng.sample(_SWEEP, len(_SWEEP))
        return Scan(self._sweep.pop())
