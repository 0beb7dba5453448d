"""Options that several commands share."""

import click

config = click.option(
    "-c", "--config", metavar="FILE", help="The settings file.  [default: tournaments.toml]"
)
seed = click.option(
    "--seed",
    type=click.IntRange(0, 2**128 - 1),
    metavar="N",
    help="Makes the games repeatable.  [default: random]",
)
workers = click.option(
    "--workers",
    type=click.IntRange(1, 1024),
    metavar="N",
    help="How many matches to play at once.  [default: one for each core]",
)
move_time = click.option(
    "--move-time",
    type=click.FloatRange(0.001, 86400),
    default=2.0,
    metavar="SECONDS",
    help="The time allowed for each reply.  [default: 2]",
)
no_pin = click.option("--no-pin", is_flag=True, help="Do not pin each worker to a core.")
sandbox = click.option(
    "--sandbox", is_flag=True, help="Confine a bot given as a file or a command line too."
)
