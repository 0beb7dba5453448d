"""Telling an author what a slow step is waiting for."""

import logging
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager

from blottleships.config.settings import BotSettings, Settings
from blottleships.entries.prepare.pipeline import prepare
from blottleships.model.records import BotSpec
from blottleships.system.waiting import noting_slowness


def noting(message: str) -> AbstractContextManager[None]:
    return noting_slowness(logging.getLogger("blottleships").warning, message)


async def prepared(
    bots: Sequence[BotSettings], settings: Settings, warn: Callable[[str], None]
) -> list[BotSpec]:
    names = " and ".join(bot.key for bot in bots if not bot.sample) or "the bots"
    with noting(f"Still preparing {names}. The first build can be slow."):
        return await prepare(bots, settings, warn)
