"""`blottleships host`"""

import importlib

import click

from blottleships.cli import options
from blottleships.text import did_you_mean

# Each is the `command` of a module in `cli.hosting`.
_PROTOCOLS = ["battleship-plus", "graveyard", "jgp", "schiffeversenken"]


class _Protocols(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return _PROTOCOLS

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command:
        if cmd_name not in _PROTOCOLS:
            hint = did_you_mean(cmd_name, _PROTOCOLS) or f" Choose from {', '.join(_PROTOCOLS)}."
            ctx.fail(f"No such protocol {cmd_name!r}.{hint}")
        module = importlib.import_module(f"blottleships.cli.hosting.{cmd_name.replace('-', '_')}")
        protocol: click.Command = module.command
        return protocol


@click.group("host", cls=_Protocols, subcommand_metavar="PROTOCOL [OPTIONS]")
@options.config
@click.pass_context
def command(context: click.Context, config: str | None) -> None:
    """Serve one of four other game protocols, with an open ladder.

    Games are recorded in a ladder named after the protocol, which standings, export, replay and the
    pages read like any tournament. Names on it are not authenticated. Stop with Ctrl-C.

    \b
    Example:
      blottleships host battleship-plus --house
      blottleships standings battleship-plus
    """
    if config is not None and context.invoked_subcommand:
        context.default_map = {context.invoked_subcommand: {"config": config}}
