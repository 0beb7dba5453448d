"""The options of the commands that play bots named on the command line, outside any tournament."""

from __future__ import annotations

from collections.abc import Callable
from functools import wraps
from typing import TYPE_CHECKING, Any, NamedTuple

from blottleships.cli import options

if TYPE_CHECKING:
    from blottleships.config.settings import BotSettings, Settings


class BotOptions(NamedTuple):
    settings: Settings
    seed: int
    move_time: float
    workers: int | None
    pin: bool
    sandbox: bool

    def bots(self, *texts: str) -> list[BotSettings]:
        from blottleships.entries.discover.bot_argument import named_bots

        return named_bots(texts, self.settings, self.sandbox)


def bot_options(command: Callable[..., None]) -> Callable[..., None]:
    """Adds them all, and gives them to the command as one `BotOptions`, called `given`."""

    @options.seed
    @options.move_time
    @options.workers
    @options.no_pin
    @options.sandbox
    @options.config
    @wraps(command)
    def gathered(
        seed: int | None,
        move_time: float,
        workers: int | None,
        no_pin: bool,
        sandbox: bool,
        config: str | None,
        **own: Any,
    ) -> None:
        from blottleships.config.load import settings_or_defaults
        from blottleships.tournament.orders import random_seed

        settings = settings_or_defaults(config)
        seed = random_seed() if seed is None else seed
        pin = settings.pin and not no_pin
        command(given=BotOptions(settings, seed, move_time, workers, pin, sandbox), **own)

    return gathered
