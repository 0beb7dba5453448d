"""The open files that a run's workers and resident bots take."""

from collections.abc import Sequence

from blottleships.config.settings import BotSettings
from blottleships.errors import SettingsError
from blottleships.system import open_files

# A bot in a process takes two pipes and a supervisor.
_FILES_PER_PROCESS = 3


def room_for_workers() -> int:
    return max(1, open_files.spare())


def make_room(bots: Sequence[BotSettings], workers: int) -> None:
    """Raise the limit if need be for the bots that stay connected throughout, or refuse."""
    sockets = sum(bool(bot.connect or bot.connects_in) for bot in bots)
    processes = sum(b.lifetime == "tournament" and not (b.connect or b.connects_in) for b in bots)
    if not (persistent_bots := sockets + processes):
        return
    opponents = min(workers, persistent_bots)
    needed = workers + sockets + _FILES_PER_PROCESS * (processes + opponents)
    open_files.raise_limit(needed)
    if open_files.spare() < needed:
        raise SettingsError(
            f"{persistent_bots} bots stay connected for the whole tournament, which takes about "
            f"{needed + open_files.RESERVED} open files, but the limit is {open_files.limit()}. "
            "Raise it with `ulimit -n`."
        )
