"""This host's options, and reading them from the command line."""

import re
from dataclasses import dataclass
from ipaddress import IPv4Address

from blottleships.errors import SettingsError
from blottleships.hosts.ladder import HOUSE
from blottleships.hosts.schiffeversenken.house import LENGTHS, fits
from blottleships.hosts.schiffeversenken.rules import SEMESTERS, board_size
from blottleships.hosts.schiffeversenken.wire import MAX_NAME, Release, parse_release
from blottleships.model.readers import Unfit, address
from blottleships.text import printable


@dataclass(frozen=True, kw_only=True)
class Options:
    name: str = HOUSE
    semester: int = SEMESTERS[-1]
    """The highest, so that the opponent's semester decides the board."""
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
        if not fits(self.fleet, smallest):
            raise SettingsError(
                f"--fleet does not fit the {smallest}x{smallest} board that an opponent may ask "
                f"for. Use fewer or shorter ships. A ship may have at most {smallest - 1} squares."
            )

    def lengths(self, semester: int) -> tuple[int, ...]:
        return self.fleet or LENGTHS[semester]


def read_fleet(text: str) -> tuple[int, ...]:
    words = _words(text)
    if not words or not all(re.fullmatch("[1-9][0-9]?", word) for word in words):
        raise SettingsError(f"--fleet {text!r} is not a list of ship lengths, like 2,2,4,6.")
    return tuple(map(int, words))


def read_versions(text: str) -> tuple[Release, ...]:
    try:
        return tuple(dict.fromkeys(map(parse_release, _words(text) or [text])))
    except ValueError as error:
        raise SettingsError(f"--versions: {error}.") from None


def read_server(text: str, default_port: int) -> tuple[str, int]:
    has_port = re.search("(^|:)[0-9]+$", text)
    try:
        return address(text if has_port else f"{text}:{default_port}")
    except Unfit as error:
        raise SettingsError(f"--connect {error}") from None


def read_broadcast_address(text: str, bind: str) -> str:
    try:
        address = IPv4Address(text)
    except ValueError:
        raise SettingsError(
            f"--announce {text!r} is not an IPv4 address. Give your network's broadcast address."
        ) from None
    if (bind.startswith("127.") or bind == "localhost") and not address.is_loopback:
        raise SettingsError(f"Other machines cannot reach {bind}. Add --bind 0.0.0.0.")
    return text


def _words(text: str) -> list[str]:
    return text.replace(",", " ").split()
