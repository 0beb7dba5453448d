"""Options that several commands share."""

import math
from typing import Any

import click

from blottleships.config import limits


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
