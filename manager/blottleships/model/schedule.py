"""Who meets whom, as the settings say it. `formats` turns it into pairings."""

from msgspec import Struct


class Schedule(Struct, frozen=True, kw_only=True):
    """Who meets whom. A ladder or an arena has no schedule: it takes whatever is played."""

    format: str = "round-robin"
    rounds: int | None = None
    """Repeats of a round robin, gauntlet or group; rounds of a Swiss. None for the default."""
    challengers: tuple[str, ...] = ()
    """Gauntlet: the bots that play all the rest. By default the first entrant."""
    groups: int | None = None
    """Groups: how many. By default, enough to make groups of about four."""
    advance: int = 2
    """Groups: how many from each reach the knockout."""
    places: int = 1
    """Race: how many of the first places to settle."""
    confidence: float = 0.95
    """Race: how sure of them to be."""
    margin: float = 0.03
    """Race: bots whose shares of games are closer than this may share a place."""
    max_games: int | None = None
    """Race: where to stop if they are still in doubt. By default it grows with the field."""
    games: int | None = None
    """Race: the games in each match, as in its terms. It has no deciding games."""
