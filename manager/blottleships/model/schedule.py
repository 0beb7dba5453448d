"""The keys that say who meets whom. A new key for a format is declared here."""

from typing import Annotated

from msgspec import Struct

from blottleships.model.declaration import Setting
from blottleships.model.limits import ENTRANTS, ROUNDS, TOTAL_GAMES
from blottleships.model.readers import names, share, whole


class Schedule(Struct, frozen=True, kw_only=True):
    """Where a value is None or empty, the format chooses it. `formats.md` explains each key."""

    format: str = "round-robin"
    rounds: Annotated[int | None, Setting(whole(1, ROUNDS), needs="has_rounds")] = None
    challengers: Annotated[tuple[str, ...], Setting(names, needs="has_challengers")] = ()
    groups: Annotated[int | None, Setting(whole(1, ENTRANTS // 2), needs="has_groups")] = None
    advance: Annotated[int, Setting(whole(1, ENTRANTS), needs="has_groups")] = 2
    places: Annotated[int, Setting(whole(1, ENTRANTS), needs="stops_when_sure")] = 1
    confidence: Annotated[float, Setting(share(0.5, 0.9999), needs="stops_when_sure")] = 0.95
    margin: Annotated[float, Setting(share(0.001, 0.5), needs="stops_when_sure")] = 0.03
    max_games: Annotated[int | None, Setting(whole(1, TOTAL_GAMES), needs="stops_when_sure")] = None
    games: int | None = None
    """A copy of `MatchSettings.games`, for a format that `stops_when_sure`."""
