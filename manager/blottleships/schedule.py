"""Who meets whom, as the settings say it. `formats` turns it into pairings."""

from typing import Literal, TypeAlias

from msgspec import Struct

FormatName: TypeAlias = Literal[
    "round-robin", "gauntlet", "swiss", "knockout", "double-knockout", "groups", "ladder"
]


class Schedule(Struct, frozen=True, kw_only=True):
    """Who meets whom. A ladder has no schedule: it takes whatever is played."""

    format: FormatName = "round-robin"
    rounds: int | None = None
    """Repeats of a round robin, gauntlet or group; rounds of a Swiss. None for the default."""
    challengers: tuple[str, ...] = ()
    """Gauntlet: the bots that play all the rest. By default the first entrant."""
    groups: int | None = None
    """Groups: how many. By default, enough to make groups of about four."""
    advance: int = 2
    """Groups: how many from each reach the knockout."""
