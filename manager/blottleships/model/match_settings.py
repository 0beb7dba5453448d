"""The keys that say how each match is played. A new key for a match is declared here."""

from typing import Annotated

from msgspec import Struct

from blottleships.model import limits
from blottleships.model.declaration import Setting
from blottleships.model.readers import flag, seconds, whole


class MatchSettings(Struct, frozen=True, kw_only=True):
    """A run that was stored before a key existed gets the key's default."""

    games: Annotated[int, Setting(whole(1, limits.GAMES), in_game_file=False)] = 10
    move_time: Annotated[float, Setting(seconds, unit="s")] = 2.0
    game_time: Annotated[float | None, Setting(seconds, unit="s")] = None
    """A bot's time for all its replies in one game."""
    start_time: Annotated[float, Setting(seconds, unit="s")] = 10.0
    shot_limit: Annotated[int, Setting(whole(1, limits.SHOTS))] = 1000
    draws: Annotated[bool, Setting(flag, needs="allows_draws", in_game_file=False)] = False
    shuffle_metadata: Annotated[bool, Setting(flag, in_game_file=False)] = False
