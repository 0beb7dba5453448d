"""How each imported entry will run, found out without writing outside its folder."""

import os
from collections.abc import Callable

import trio
from msgspec.structs import replace

from blottleships.config.settings import BotSettings, Settings
from blottleships.entries.discover.candidates import has_favourite
from blottleships.entries.discover.folder import scan_entries
from blottleships.entries.errors import HeldUp
from blottleships.entries.prepare.checks import problems


def examine(
    folder: str, scratch: str, settings: Settings, progress: Callable[[int, int, str], None]
) -> dict[str, BotSettings]:
    """Each entry by its key. Only those with a choice of programs are built and started."""
    settings = replace(
        settings,
        database=os.path.join(scratch, "blottleships.db"),
        entry_folders=(*settings.entry_folders, os.path.realpath(folder)),
        sandbox="required",
    )
    bots = {bot.key: bot for bot in scan_entries(folder, (), settings)}
    for key, problem in problems(list(bots.values()), settings).items():
        bots[key] = bots[key].with_found(problem=problem)
    playable = (bot for bot in bots.values() if not bot.found.problem)
    unsure = [bot for bot in playable if not has_favourite(bot.found.candidates)]
    if not unsure:
        return bots
    from blottleships.entries.prepare.pipeline import settle
    from blottleships.sandbox.bubblewrap import find_bubblewrap

    # An import never runs code without a sandbox. Without one, `run` makes the choice.
    if isinstance(find_bubblewrap(), str):
        return bots
    # Warnings are dropped, because `run` will give them.
    try:
        settled = trio.run(settle, unsure, settings, lambda _: None, progress)
    except HeldUp as held_up:
        # `run` will choose for these, once this machine can.
        unsure = [bot for bot in unsure if bot.key not in held_up.causes]
        settled = trio.run(settle, unsure, settings, lambda _: None, progress)
    return bots | {bot.key: bot for bot in settled}
