"""The options that every protocol takes."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

import click

from blottleships.cli import options
from blottleships.cli.output.streams import never_wait_for_readers

if TYPE_CHECKING:
    from blottleships.hosts.context import Host

_Command = TypeVar("_Command", bound=Callable[..., None])

# With two players each, games can never take all of a host's 1,000 connections.
max_games = click.option(
    "--max-games",
    type=click.IntRange(1, 400),
    default=400,
    show_default=True,
    metavar="N",
    help="How many games may be waiting or in play at once.",
)
house_wait = click.option(
    "--house-wait",
    type=click.IntRange(0, 1800),
    default=2,
    show_default=True,
    metavar="SECONDS",
    help="With --house, how long a new game waits for a person before the bot joins it.",
)


def host_options(port: int) -> Callable[[_Command], _Command]:
    """The command collects these as `**shared`, and hands them to `run_host`."""
    shared = [
        click.option(
            "--port",
            type=click.IntRange(0, 65535),
            default=port,
            metavar="N",
            help=f"The TCP port; 0 takes a free one.  [default: {port}]",
        ),
        click.option(
            "--bind",
            default="127.0.0.1",
            show_default=True,
            metavar="ADDRESS",
            help="Where to listen; 0.0.0.0 lets other machines in.",
        ),
        click.option("--house", is_flag=True, help="Give a lone player a bot to play against."),
        click.option("--trace", is_flag=True, help="Show every message, decoded, on stderr."),
        options.seed,
        options.config,
    ]

    def decorate(command: _Command) -> _Command:
        for option in reversed(shared):
            command = option(command)
        return command

    return decorate


def run_host(protocol: str, host: "Host", *, config: str | None, **shared: Any) -> None:
    """Serve until interrupted or until `host` returns, recording on the ladder `protocol`."""
    import trio

    from blottleships.config.load import settings_or_defaults
    from blottleships.hosts.service import serve

    settings = settings_or_defaults(config)
    never_wait_for_readers()
    trio.run(lambda: serve(protocol, host, settings, **shared))
