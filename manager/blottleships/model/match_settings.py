"""The settings that a match is played under."""

from msgspec import Struct


class MatchSettings(Struct, frozen=True, kw_only=True):
    """How each match is played."""

    games: int = 10
    move_time: float = 2.0
    game_time: float | None = None
    """Each bot's budget for all its replies in one game."""
    start_time: float = 10.0
    shot_limit: int = 1000
    draws: bool = False
    shuffle_metadata: bool = False
