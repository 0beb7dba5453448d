"""How a setting is declared: once, on the field that holds its value.

    move_time: Annotated[float, Setting(readers.seconds, unit="s")] = 2.0

The field's name is the key in the settings file, and the field's default is the key's default.
Keys for a match are in `match_settings.py`, keys for a format are in `schedule.py`, and all other
keys are in `config/settings.py`.
"""

from collections.abc import Callable, Mapping
from functools import cache
from typing import Any, NamedTuple, get_type_hints


class Setting(NamedTuple):
    read: Callable[..., Any]
    """Checks and converts the value that the user wrote. See `readers.py`."""
    unit: str = ""
    """Shown after the value in messages."""
    needs: str = ""
    """A trait of `Format`. Only the formats with this trait take the key."""
    unless: str = ""
    """A trait of `Format`. The formats with this trait refuse the key."""
    kinds: tuple[str, ...] = ()
    """For a bot's key: the kinds of bot that take it. Empty means all kinds."""
    is_path: bool = False
    """If true, `read` gets a second argument: the folder that the path is relative to."""
    in_game_file: bool = True
    """For a match's key: whether `retry` needs it to play one game again."""
    affects_games: bool = False
    """For a key of `TournamentSettings`: a run cannot resume if its value has changed.

    This is always so for the keys of a match, a format and a bot.
    """

    def applies_to(self, format_: object) -> bool:
        if self.needs and not getattr(format_, self.needs):
            return False
        return not (self.unless and getattr(format_, self.unless))


@cache
def settings_of(struct: type) -> Mapping[str, Setting]:
    """The settings that a class declares, by key. The field `from_` has the key `from`."""
    return {
        field.rstrip("_"): setting
        for field, hint in get_type_hints(struct, include_extras=True).items()
        for setting in getattr(hint, "__metadata__", ())
    }
