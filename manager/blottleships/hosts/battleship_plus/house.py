"""The house bot. It knows only what a client would be told."""

from itertools import product
from random import Random

from blottleships.hosts.battleship_plus import messages as m
from blottleships.hosts.battleship_plus.fleets import DIRECTIONS, Placement, Setup, Ship, Square

HOUSE_SETUP = Setup(size=10, ships=(1, 1, 1, 1, 1), round_time=60)
_TRIES = 12


def arrange(setup: Setup, random: Random) -> tuple[Placement, ...]:
    """Pack the ships, then scatter them: random placing alone jams on a crowded board."""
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
    """Each ship in the first place that is free, which is enough for any legal fleet."""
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

    def __init__(self, setup: Setup, random: Random) -> None:
        self._setup = setup
        self._random = random
        self._untried = set(map(Square._make, product(range(setup.size), repeat=2)))
        self._beside_hits: set[Square] = set()
        self._sighted: set[Square] = set()
        self._counter = 0
        self._my_turn = False
        self._must_place = False

    def tell(self, reply: m.Reply) -> None:
        match reply:
            case m.Placed():
                # Never sooner: a real client hangs if PLACED comes on the heels of STARTGAME.
                self._must_place = True
            case m.YouStart():
                self._my_turn = True
            case m.Hit(sunk, square) if self._my_turn:
                beside = {square.step(direction) for direction in range(len(DIRECTIONS))}
                self._beside_hits = set() if sunk else self._beside_hits | beside
            case m.Moved(squares):
                self._untried.update(squares)
                self._sighted.update(squares)
        if isinstance(reply, m.Outcome):
            self._counter = (self._counter + 1) % 256
            self._my_turn ^= not isinstance(reply, m.Hit)

    def act(self) -> m.Place | m.Shoot | None:
        if self._must_place:
            self._must_place = False
            return m.Place(arrange(self._setup, self._random))
        if not self._my_turn:
            return None
        choices = (
            self._untried & self._beside_hits or self._untried & self._sighted or self._untried
        )
        square = self._random.choice(sorted(choices))
        self._untried.remove(square)
        return m.Shoot(self._counter, square)
