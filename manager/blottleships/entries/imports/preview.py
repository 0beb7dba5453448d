"""How each imported entry will run, found out without writing outside its folder."""

import os
from collections.abc import Callable
from typing import NamedTuple

import trio
from msgspec.structs import replace

from blottleships.config.settings import BotSettings, Settings
from blottleships.entries.discover.candidates import has_favourite
from blottleships.entries.discover.folder import scan_entries
from blottleships.entries.errors import HeldUp
from blottleships.entries.prepare.checks import problems


class Preview(NamedTuple):
    bots: dict[str, BotSettings]
    """Each entry by its key."""
    started: set[str]
    """The keys of those that were built and started, to choose among their programs."""


def examine(
    folder: str, scratch: str, settings: Settings, progress: Callable[[int, int, str], None]
) -> Preview:
    settings = replace(
        settings,
        database=os.path.join(scratch, "blottleships.db"),
        entry_folders=(*settings.entry_folders, os.path.realpath(folder)),
        sandbox="required",
    )
    bots = {bot.key: bot for bot in scan_entries(folder, (), settings)}
    for key, problem in problems(list(bots.values()), settings).items():
        bots[key] = bots[key].with_found(problem=problem)
    unsure = [bot for bot in bots.values() if _is_worth_starting(bot)]
    if not unsure:
        return Preview(bots, set())
    from blottleships.entries.prepare.pipeline import settle
    from blottleships.sandbox.bubblewrap import find_bubblewrap

    # An import never runs code without a sandbox. Without one, `run` makes the choice.
    if isinstance(find_bubblewrap(), str):
        return Preview(bots, set())
    # Warnings are dropped, because `run` will give them.
    chosen: list[BotSettings] = []
    while unsure and not chosen:
        try:
            chosen = trio.run(settle, unsure, settings, lambda _: None, progress)
        except HeldUp as held:
            # They stay untried, and `run` says what this machine lacks.
            unsure = [bot for bot in unsure if bot.key not in held.causes]
    bots |= {bot.key: _relabelled(bots[bot.key], bot) for bot in chosen}
    return Preview(bots, {bot.key for bot in chosen})


def _is_worth_starting(bot: BotSettings) -> bool:
    """A likely choice is left for `run` to test, if that needs a build or libraries."""
    candidates = bot.found.candidates
    is_slow = bot.found.requirements or any(each.build for each in candidates)
    return (
        bool(candidates) and not bot.found.problem and not (is_slow and has_favourite(candidates))
    )


def _relabelled(guess: BotSettings, chosen: BotSettings) -> BotSettings:
    """The language that was recognised is that of the first program."""
    is_first = (guess.command, guess.classic) == (chosen.command, chosen.classic)
    return chosen if is_first else chosen.with_found(recognised="several programs")
