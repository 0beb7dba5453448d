"""The house bot. It knows only what a client would be told."""

from itertools import product
from random import Random

from blottleships.hosts.battleship_plus import wire
from blottleships.hosts.battleship_plus.rules import DIRECTIONS, Placement, Setup, Ship, Square
from blottleships.hosts.ladder import HOUSE

HOUSE_SETUP = Setup(size=10, ships=(1, 1, 1, 1, 1), round_time=60)
_TRIES = 12


def arrange(setup: Setup, random: Random) -> tuple[Placement, ...]:
    """Pack the ships, then move each at random. Random placing alone fails on a crowded board."""
    ships = _packed(setup)
    occupied = {square for ship in ships for square in ship.squares()}
    for number in reversed(range(len(ships))):
        occupied -= ships[number].squares()
        for _ in range(_TRIES):
            placement = Placement(*map(random.randrange, (setup.size, setup.size, 2)))
            if _fits(ship := Ship(ships[number].kind, placement), occupied, setup.size):
                ships[number] = ship
                break
        occupied |= ships[number].squares()
    return tuple(ship.placement for ship in ships)


def _packed(setup: Setup) -> list[Ship]:
    """Put each ship in the first free place. Every legal fleet fits in this way."""
    ships: list[Ship] = []
    occupied: set[Square] = set()
    places = {kind: product(range(setup.size), range(setup.size), (1, 0)) for kind in setup.kinds}
    for kind in setup.kinds:
        candidates = (Ship(kind, Placement(*place)) for place in places[kind])
        ships.append(next(ship for ship in candidates if _fits(ship, occupied, setup.size)))
        occupied |= ships[-1].squares()
    return ships


def _fits(ship: Ship, occupied: set[Square], size: int) -> bool:
    return ship.within(size) and occupied.isdisjoint(ship.squares(margin=1))


class House:
    """Shoots where a ship was seen or beside a hit, and otherwise at random."""

    name = HOUSE

    def __init__(self, setup: Setup, random: Random) -> None:
        self._setup = setup
        self._random = random
        self._untried = set(map(Square._make, product(range(setup.size), repeat=2)))
        self._beside_hits: set[Square] = set()
        self._sighted: set[Square] = set()
        self._counter = 0
        self._my_turn = False
        self._must_place = False

    def tell(self, reply: wire.Reply) -> None:
        match reply:
            case wire.Placed():
                # Not earlier: a real client hangs if PLACED comes straight after STARTGAME.
                self._must_place = True
            case wire.YouStart():
                self._my_turn = True
            case wire.Hit(sunk, square) if self._my_turn:
                beside = {square.step(direction) for direction in range(len(DIRECTIONS))}
                self._beside_hits = set() if sunk else self._beside_hits | beside
            case wire.Moved(squares):
                self._untried.update(squares)
                self._sighted.update(squares)
        if isinstance(reply, wire.Outcome):
            self._counter = (self._counter + 1) % 256
            self._my_turn ^= not isinstance(reply, wire.Hit)

    def act(self) -> wire.Place | wire.Shoot | None:
        if self._must_place:
            self._must_place = False
            return wire.Place(arrange(self._setup, self._random))
        if not self._my_turn:
            return None
        choices = (
            self._untried & self._beside_hits or self._untried & self._sighted or self._untried
        )
        square = self._random.choice(sorted(choices))
        self._untried.remove(square)
        return wire.Shoot(self._counter, square)
