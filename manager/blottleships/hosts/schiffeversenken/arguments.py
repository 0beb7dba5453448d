"""Reading the values of this host's command-line options."""

import re
from ipaddress import IPv4Address

from blottleships.config.values import Unfit, address
from blottleships.errors import SettingsError
from blottleships.hosts.schiffeversenken.wire import Release, parse_release


def lengths(text: str) -> tuple[int, ...]:
    words = _words(text)
    if not words or not all(re.fullmatch("[1-9][0-9]?", word) for word in words):
        raise SettingsError(f"--fleet {text!r} is not a list of ship lengths, like 2,2,4,6.")
    return tuple(map(int, words))


def releases(text: str) -> tuple[Release, ...]:
    try:
        return tuple(dict.fromkeys(map(parse_release, _words(text) or [text])))
    except ValueError as error:
        raise SettingsError(f"--versions: {error}.") from None


def server(text: str, default_port: int) -> tuple[str, int]:
    has_port = re.search("(^|:)[0-9]+$", text)
    try:
        return address(text if has_port else f"{text}:{default_port}")
    except Unfit as error:
        raise SettingsError(f"--connect {error}") from None


def broadcast_address(text: str, bind: str) -> str:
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
