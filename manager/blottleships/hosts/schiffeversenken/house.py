"""The house bot and its ships. It knows only what a client would be told."""

import random
from collections.abc import Sequence
from itertools import product

from blottleships.hosts.schiffeversenken.rules import Outcome, Square
from blottleships.hosts.schiffeversenken.wire import Chat, Coin, Hit, Packet, Shoot

# The specification names no ships. These are the lengths that
# Bandura's BattleShip uses in each semester.
LENGTHS = {
    1: (2, 2, 2, 2, 4, 6),
    2: (2, 2, 2, 2, 2),
    3: (2, 2, 2, 2, 4, 6),
    4: (2, 2, 2, 2, 4, 6),
    5: (2, 2, 2, 2, 6),
    6: (1, 2, 6, 7),
}

_ATTEMPTS = 20


class Fleet:
    def __init__(self, ships: Sequence[Sequence[Square]]) -> None:
        self.squares = [square for ship in ships for square in ship]
        self._ship_at = {square: ship for ship in ships for square in ship}
        self._afloat = set(self.squares)

    def receive(self, square: Square) -> Outcome:
        if square not in self._ship_at:
            return Outcome.MISS
        self._afloat.discard(square)
        if not self._afloat:
            return Outcome.WON
        return Outcome.SUNK if self._afloat.isdisjoint(self._ship_at[square]) else Outcome.HIT


def fits(lengths: Sequence[int], size: int) -> bool:
    return _in_rows(lengths, _room(size)) is not None


def place_fleet(lengths: Sequence[int], size: int, rng: random.Random) -> Fleet:
    """Straight ships that do not touch, even at a corner. The lengths must fit."""
    for _ in range(_ATTEMPTS):
        if ships := _scattered(lengths, _room(size), rng):
            return Fleet(ships)
    ships = _in_rows(lengths, _room(size))
    assert ships is not None
    return Fleet(ships)


def _room(size: int) -> int:
    # Bandura's BattleShip crashes when it sinks a ship on the last row or column.
    return size - 1


def _scattered(lengths: Sequence[int], room: int, rng: random.Random) -> list[list[Square]] | None:
    ships = []
    near: set[tuple[int, int]] = set()
    for length in sorted(lengths, reverse=True):
        for _ in range(_ATTEMPTS):
            along, across = rng.randrange(room - length + 1), rng.randrange(room)
            ship = [Square(along + step, across) for step in range(length)]
            if rng.getrandbits(1):
                ship = [Square(y, x) for x, y in ship]
            if near.isdisjoint(ship):
                break
        else:
            return None
        ships.append(ship)
        near.update((x + dx, y + dy) for x, y in ship for dx in (-1, 0, 1) for dy in (-1, 0, 1))
    return ships


def _in_rows(lengths: Sequence[int], room: int) -> list[list[Square]] | None:
    """Packed into every other row, for a fleet too crowded to be scattered."""
    ships = []
    used = dict.fromkeys(range(0, room, 2), 0)
    for length in sorted(lengths, reverse=True):
        y = next((y for y, x in used.items() if x + length <= room), None)
        if y is None:
            return None
        ships.append([Square(used[y] + step, y) for step in range(length)])
        used[y] += length + 1
    return ships


GREETING = Chat("Viel Glück! Good luck!")


class House:
    """Shoots at every second square, and next to each hit until the ship sinks."""

    def __init__(
        self, size: int, lengths: Sequence[int], is_server: bool, rng: random.Random
    ) -> None:
        self.fleet = place_fleet(lengths, size, rng)
        self.coin = Coin(rng.getrandbits(1))
        self._is_server = is_server
        squares = [Square(x, y) for x, y in product(range(size), range(size))]
        rng.shuffle(squares)
        self._untried = dict.fromkeys(sorted(squares, key=lambda square: sum(square) % 2))
        self._wounded: list[Square] = []
        self._greeted = False

    def hear(self, packet: Packet) -> list[Packet]:
        """Returns the replies. The packet must be legal, and must not end the game."""
        match packet:
            case Coin(bit):
                return [self._shoot()] if bool(bit ^ self.coin.bit) == self._is_server else []
            case Shoot(square):
                answer = Hit(square, self.fleet.receive(square))
                return [answer, self._shoot()] if answer.outcome is Outcome.MISS else [answer]
            case Hit(square, outcome) if outcome is not Outcome.MISS:
                self._wounded.append(square)
                if outcome is Outcome.SUNK:
                    self._wounded.clear()
                return [self._shoot()]
            case Chat() if not self._greeted:
                # Only as a reply, and only once, so that two house bots do not chat for ever.
                self._greeted = True
                return [GREETING]
        return []

    def _shoot(self) -> Shoot:
        beside = [
            (Square(x - dx, y - dy) in self._wounded, square)
            for x, y in self._wounded
            for dx, dy in ((1, 0), (-1, 0), (0, 1), (0, -1))
            if (square := Square(x + dx, y + dy)) in self._untried
        ]
        # Squares in line with two hits come first.
        target = max(beside)[1] if beside else next(iter(self._untried))
        del self._untried[target]
        return Shoot(target)
