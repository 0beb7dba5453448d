"""Options that several commands share."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import wraps
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from blottleships.model import limits


class NumberRange(click.FloatRange):
    """Click's own lets `nan` through, since it compares false with both ends."""

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> float:
        number = float(super().convert(value, param, ctx))
        if math.isnan(number):
            self.fail("nan is not a number.", param, ctx)
        return number


TOKEN_VARIABLE = "BLOTTLESHIPS_TOKEN"
SECONDS = NumberRange(limits.SHORTEST_TIME, limits.LONGEST_TIME)

config = click.option(
    "-c", "--config", metavar="FILE", help="The settings file.  [default: tournaments.toml]"
)
seed = click.option(
    "--seed",
    type=click.IntRange(0, limits.SEED),
    metavar="N",
    help="Makes the games repeatable.  [default: random]",
)
workers = click.option(
    "--workers",
    type=click.IntRange(1, limits.WORKERS),
    metavar="N",
    help="How many matches to play at once.  [default: one for each core]",
)
move_time = click.option(
    "--move-time",
    type=SECONDS,
    default=2.0,
    metavar="SECONDS",
    help="The time allowed for each reply.  [default: 2]",
)
token = click.option(
    "--token",
    metavar="T",
    envvar=TOKEN_VARIABLE,
    show_envvar=True,
    required=True,
    help="The secret that the organizer gave you.",
)
no_pin = click.option("--no-pin", is_flag=True, help="Do not pin each worker to a core.")
sandbox = click.option(
    "--sandbox", is_flag=True, help="Confine a bot given as a file or a command line too."
)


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

    @seed
    @move_time
    @workers
    @no_pin
    @sandbox
    @config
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
