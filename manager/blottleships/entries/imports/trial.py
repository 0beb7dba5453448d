"""How each imported entry will run, found out without writing outside its folder."""

import os
from collections.abc import Callable

from msgspec.structs import replace

from blottleships.config.settings import BotSettings, Settings
from blottleships.entries.discover.candidates import has_favourite
from blottleships.entries.discover.folder import scan_entries
from blottleships.entries.prepare.checks import problems


def examine(
    folder: str, scratch: str, settings: Settings, progress: Callable[[int, int, str], None]
) -> dict[str, BotSettings]:
    """Each entry by its key. Only those with a choice of programs are built and started."""
    settings = replace(
        settings,
        database=os.path.join(scratch, "blottleships.db"),
        entry_folders=(*settings.entry_folders, os.path.realpath(folder)),
    )
    bots = {bot.key: bot for bot in scan_entries(folder, (), settings)}
    for key, problem in problems(list(bots.values()), settings).items():
        bots[key] = bots[key].with_found(problem=problem)
    unsure = [
        bot
        for bot in bots.values()
        if not (bot.found.problem or has_favourite(bot.found.candidates))
    ]
    return bots | {bot.key: bot for bot in _settled(unsure, settings, progress)}


def _settled(
    bots: list[BotSettings], settings: Settings, progress: Callable[[int, int, str], None]
) -> list[BotSettings]:
    """An import never runs code without a sandbox. Without one, `run` makes the choice."""
    if not bots:
        return []
    import trio

    from blottleships.entries.prepare.pipeline import settle
    from blottleships.sandbox.bubblewrap import find_bubblewrap

    if isinstance(find_bubblewrap(), str):
        return []
    return trio.run(settle, bots, replace(settings, sandbox="required"), _ignore, progress)


def _ignore(_warning: str) -> None:
    """`run` will say it."""
