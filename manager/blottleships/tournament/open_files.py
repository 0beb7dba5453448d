"""Keeping within the limit on open files."""

import resource
from collections.abc import Sequence

from blottleships.config.settings import BotSettings
from blottleships.errors import SettingsError

# For the database, listeners, builds and Python itself.
_OTHER_FILES = 64
# A bot in a process takes two pipes and a keeper.
_FILES_PER_PROCESS = 3


def room_for_workers() -> int:
    soft = resource.getrlimit(resource.RLIMIT_NOFILE)[0]
    return 1 << 20 if soft == resource.RLIM_INFINITY else max(1, soft - _OTHER_FILES)


def make_room(bots: Sequence[BotSettings], workers: int) -> None:
    """Raise the limit if need be for the bots that stay connected throughout, or refuse."""
    sockets = sum(bool(bot.connect or bot.dials_in) for bot in bots)
    processes = sum(b.lifetime == "tournament" and not (b.connect or b.dials_in) for b in bots)
    if not (residents := sockets + processes):
        return
    opponents = min(workers, residents)
    short = workers + sockets + _FILES_PER_PROCESS * (processes + opponents) - room_for_workers()
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if short > 0:
        try:
            resource.setrlimit(resource.RLIMIT_NOFILE, (soft + short, hard))
        except (ValueError, OSError):
            raise SettingsError(
                f"{residents} bots stay connected for the whole tournament, which takes about "
                f"{soft + short} open files, but the limit is {soft}. Raise it with `ulimit -n`."
            ) from None
