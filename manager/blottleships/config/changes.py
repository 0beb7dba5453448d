"""What has changed since a tournament began, in lines for its organizer."""

import os
import shlex
from collections.abc import Iterator, Mapping

from msgspec.structs import asdict

from blottleships.config.settings import BotSettings, TournamentSettings
from blottleships.text import printable

_PATHS = ("classic", "python", "directory", "read", "submitted", "connect", "command", "build")


def changes(old: TournamentSettings, new: TournamentSettings) -> list[str]:
    """Empty if `new` can carry on where `old` stopped.

    Where it listens, and where the whole event's folder lies, make no difference to the games.
    """
    lines = [
        *_differences("", asdict(old.schedule), asdict(new.schedule)),
        *_differences("", asdict(old.terms), asdict(new.terms)),
        *_differences("", {"seed": old.seed}, {"seed": new.seed}),
    ]
    before, after = ({bot.key: bot for bot in each.bots} for each in (old, new))
    lines += [f"bot {key} was removed" for key in before if key not in after]
    lines += [f"bot {key} was added" for key in after if key not in before]
    kept = [key for key in before if key in after]
    if kept != [key for key in after if key in before]:
        lines.append("the bots are in a different order")
    for key in kept:
        lines += _bot_changes(before[key], old.folder, after[key], new.folder)
    return [printable(line, 300) for line in lines]


def _bot_changes(
    old: BotSettings, old_folder: str | None, new: BotSettings, new_folder: str | None
) -> Iterator[str]:
    if old.problem or new.problem:
        if not (old.problem and new.problem):
            yield f"bot {new.key} {'is now broken' if new.problem else 'was repaired'}"
        return
    was, now = asdict(old), asdict(new)
    for key in _PATHS:
        if _same_place(was[key], old_folder, now[key], new_folder):
            del was[key]
        else:
            was[key], now[key] = _relative(was[key], old_folder), _relative(now[key], new_folder)
    # The values may be secrets.
    old_env, new_env = was.pop("env"), now.pop("env")
    for name in sorted(old_env | new_env):
        if old_env.get(name) != new_env.get(name):
            yield f"bot {new.key}: env.{name} changed"
    yield from _differences(f"bot {new.key}: ", was, now)


def _same_place(old: object, old_folder: str | None, new: object, new_folder: str | None) -> bool:
    """When the event moves, a path either stays as it is or moves with it."""
    if isinstance(old, tuple) and isinstance(new, tuple) and len(old) == len(new):
        return all(_same_place(a, old_folder, b, new_folder) for a, b in zip(old, new, strict=True))
    return old == new or _relative(old, old_folder) == _relative(new, new_folder)


def _relative(value: object, folder: str | None) -> object:
    if isinstance(value, tuple):
        return tuple(_relative(each, folder) for each in value)
    if isinstance(value, str) and folder:
        if value.startswith("unix:"):
            return f"unix:{_relative(value[5:], folder)}"
        if os.path.isabs(value):
            return os.path.relpath(value, folder)
    return value


def _differences(whose: str, old: Mapping[str, object], new: Mapping[str, object]) -> Iterator[str]:
    for key in old:
        if old[key] != new[key]:
            yield f"{whose}{key} was {_shown(key, old[key])}, and is now {_shown(key, new[key])}"


def _shown(key: str, value: object) -> str:
    match value:
        case None | ():
            return "unset"
        case bool():
            return str(value).lower()
        case float():
            return f"{value:g}s"
        case int() if key == "memory":
            return f"{value / 2**20:g}MB"
        case tuple():
            return shlex.join(value)
    return str(value)
