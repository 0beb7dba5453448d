"""One game of JGP. All of a turn's actions take effect together, so speed does not matter."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

from msgspec import Struct

SIZE = 10

Square: TypeAlias = tuple[int, int]

# The specification's figure puts 1, 2 and 3 at the top, and its author's server has y grow upwards.
STEPS = {
    1: (-1, 1), 2: (0, 1), 3: (1, 1),
    4: (-1, 0), 6: (1, 0),
    7: (-1, -1), 8: (0, -1), 9: (1, -1),
}  # fmt: skip


class Move(Struct, frozen=True):
    direction: int


class Fire(Struct, frozen=True):
    square: Square


class Scan(Struct, frozen=True):
    square: Square


Action: TypeAlias = Move | Fire | Scan


class GameSettings(Struct, frozen=True):
    players: int = 2
    hit_points: int = 2
    damage: int = 1


class Ship(Struct, frozen=True):
    square: Square
    hit_points: int


class Effect(Struct, frozen=True):
    """The result of one player's action."""

    player: str
    action: Action
    found: tuple[str, ...] = ()
    """The players that a shot hit or a scan saw."""


class Turn(Struct, frozen=True):
    effects: tuple[Effect, ...]
    """In the order of taking effect: moves, shots, scans."""
    ships: Mapping[str, Ship]
    """The ships after the turn, including ships that were sunk in it."""

    def sightings(self, effect: Effect) -> tuple[Square, ...]:
        """Sorted and without repeats, so that they do not show which player is where."""
        seen = effect.found if isinstance(effect.action, Scan) else ()
        return tuple(sorted({self.ships[player].square for player in seen}))


class Elimination(Struct, frozen=True):
    """Players who left the game, or lost, at the same moment."""

    players: tuple[str, ...]
    reason: str


def stepped(square: Square, direction: int) -> Square:
    """x and y each stop at the edge, so a diagonal move slides along the edge."""
    dx, dy = STEPS[direction]
    return min(max(square[0] + dx, 0), SIZE - 1), min(max(square[1] + dy, 0), SIZE - 1)


def in_scan(centre: Square, square: Square) -> bool:
    return abs(centre[0] - square[0]) <= 1 and abs(centre[1] - square[1]) <= 1


@dataclass
class Game:
    players: Sequence[str]
    settings: GameSettings
    turn_limit: int
    starts: dict[str, Square] = field(default_factory=dict, init=False)
    history: list[Turn | Elimination] = field(default_factory=list, init=False)
    turns: int = field(default=0, init=False)
    ships: dict[str, Ship] = field(default_factory=dict, init=False)
    _actions: dict[str, Action] = field(default_factory=dict, init=False)

    def __post_init__(self) -> None:
        self.afloat = list(self.players)
        """Once the game is over: the winner, those who drew, or nobody."""
        self.reason: str | None = None
        """Why the game ended, once it has."""

    @property
    def placing(self) -> bool:
        return any(player not in self.starts for player in self.afloat)

    @property
    def awaited(self) -> list[str]:
        """The players who have not sent their start position, or this turn's action."""
        done = self.starts if self.placing else self._actions
        return [player for player in self.afloat if player not in done]

    def place(self, player: str, square: Square) -> None:
        self.starts[player] = square
        self.ships[player] = Ship(square, self.settings.hit_points)

    def act(self, player: str, action: Action) -> None:
        self._actions[player] = action

    def resolve(self) -> Turn:
        """Play the turn, once every player has acted."""
        actions = [(player, self._actions[player]) for player in self.afloat]
        self._actions.clear()
        effects = tuple(
            self._apply(player, action)
            for kind in (Move, Fire, Scan)
            for player, action in actions
            if isinstance(action, kind)
        )
        turn = Turn(effects, {player: self.ships[player] for player in self.afloat})
        self.history.append(turn)
        self.turns += 1
        self.eliminate(self._weaker_than(1), "sunk")
        if self.reason is None and self.turns >= self.turn_limit:
            self.reason = "move-limit"
            most = max(self.ships[player].hit_points for player in self.afloat)
            self.eliminate(self._weaker_than(most), self.reason)
        return turn

    def eliminate(self, players: Sequence[str], reason: str) -> None:
        if players:
            self.afloat = [player for player in self.afloat if player not in players]
            self.history.append(Elimination(tuple(players), reason))
            if len(self.afloat) < 2:
                self.reason = reason

    def _weaker_than(self, hit_points: int) -> list[str]:
        return [player for player in self.afloat if self.ships[player].hit_points < hit_points]

    def _apply(self, player: str, action: Action) -> Effect:
        if isinstance(action, Move):
            ship = self.ships[player]
            self.ships[player] = Ship(stepped(ship.square, action.direction), ship.hit_points)
            return Effect(player, action)
        others = {other: self.ships[other] for other in self.afloat if other != player}
        if isinstance(action, Scan):
            seen = (other for other, ship in others.items() if in_scan(action.square, ship.square))
            return Effect(player, action, tuple(seen))
        damaged = {other: ship for other, ship in others.items() if ship.square == action.square}
        for other, ship in damaged.items():
            self.ships[other] = Ship(ship.square, max(ship.hit_points - self.settings.damage, 0))
        return Effect(player, action, tuple(damaged))
