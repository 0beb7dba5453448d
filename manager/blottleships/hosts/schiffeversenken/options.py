"""How the Schiffeversenken host behaves."""

from dataclasses import dataclass

from blottleships.errors import SettingsError
from blottleships.hosts.games import HOUSE
from blottleships.hosts.schiffeversenken import fleet
from blottleships.hosts.schiffeversenken.rules import SEMESTERS, board_size
from blottleships.hosts.schiffeversenken.wire import MAX_NAME, Release
from blottleships.text import printable


@dataclass(frozen=True, kw_only=True)
class Options:
    name: str = HOUSE
    semester: int = SEMESTERS[-1]
    """The highest, so that the other side's decides the board."""
    fleet: tuple[int, ...] = ()
    """Empty for the usual fleet of each semester."""
    releases: tuple[Release, ...] = (Release(1, 1, 0),)
    pair: bool = False
    house_wait: float = 2.0
    move_time: float = 300.0
    first_shot_delay: float = 1.0

    def __post_init__(self) -> None:
        name = self.name
        if printable(name) != name or not name.strip() or len(name.encode()) > MAX_NAME:
            raise SettingsError(f"--name must be 1 to {MAX_NAME} bytes of printable text.")
        smallest = board_size(SEMESTERS[0])
        if not fleet.fits(self.fleet, smallest):
            raise SettingsError(
                f"--fleet does not fit the {smallest}x{smallest} board that a peer may ask for. "
                f"Ships may not touch, and are at most {smallest - 1} long."
            )

    def lengths(self, semester: int) -> tuple[int, ...]:
        return self.fleet or fleet.LENGTHS[semester]
