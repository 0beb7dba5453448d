"""The commands that enter a bot in someone else's tournament or arena."""

import os
import sys

import click

from blottleships.cli import options
from blottleships.cli.output.progress import say

section = click.Group("Bot authors: enter a bot")


@section.command("submit")
@click.argument("url")
@click.argument("path")
@options.token
@click.option("--ca", metavar="FILE", help="Trust this PEM certificate only.")
def submit(url: str, path: str, token: str, ca: str | None) -> int:
    """Upload a bot to an arena, and wait for its checks.

    PATH is a file, a folder or an archive. The status is 0 if it is accepted, and 1 if it or the
    token is refused. If it is refused, your last version plays on.

    \b
    Example:
      blottleships submit https://example.org/arena/ my-bot --token SECRET
    """
    from blottleships.cli.output.upload import submit_and_show

    return 0 if submit_and_show(url, path, token, ca) else 1


@section.command("connect")
@click.argument("address", metavar="HOST:PORT")
@click.argument("words", metavar="-- COMMAND...", nargs=-1, required=True)
@options.token
@click.option("--tls", is_flag=True, help="Encrypt, and check the manager's certificate.")
@click.option("--ca", metavar="FILE", help="Trust this PEM certificate only. Implies --tls.")
@click.option(
    "--wait",
    metavar="TIME",
    default="1h",
    show_default=True,
    help="How long to keep trying a manager that is not there, such as 30s.",
)
def connect(
    address: str, words: tuple[str, ...], token: str, tls: bool, ca: str | None, wait: str
) -> None:
    """Enter a bot in a tournament on another machine.

    COMMAND is any bot that speaks the protocol on stdin and stdout. It runs here, and is started
    afresh after a fault or a lost connection, until the tournament is over.

    \b
    Example:
      blottleships connect 192.0.2.7:7000 --token SECRET -- python3 bot.py
    """

    import trio

    from blottleships.config import bots
    from blottleships.entries.discover.bot_argument import runnable
    from blottleships.entries.languages.python.kit import kit_variables
    from blottleships.model import readers
    from blottleships.players.remote.connector import Connector
    from blottleships.players.remote.transport import client_context

    host, port = readers.argument("The address", readers.address, address)
    connector = Connector(
        host=host,
        port=port,
        token=readers.argument("--token", bots.token, token),
        tls=client_context(ca) if tls or ca is not None else None,
        wait=readers.argument("--wait", readers.waiting_time, wait),
        say=say,
    )
    env = {name: value for name, value in os.environ.items() if name != options.TOKEN_VARIABLE}
    position = trio.run(connector.play, runnable(words), env | kit_variables(os.environ))
    click.echo("The tournament is over." + (f" Position: {position}." if position else ""))


@section.command("bot")
@click.argument("name")
@click.option(
    "--listen",
    metavar="PORT",
    help="Wait for managers to dial in: PORT on 127.0.0.1 (0 for any that is free), HOST:PORT, "
    "or unix:PATH.  [default: play on standard input and output]",
)
def bot(name: str, listen: str | None) -> None:
    """Run a sample bot, on standard input and output or on a socket.

    NAME is random, hunter, density or admiral, from weakest to strongest; or target, which only
    places a random fleet for others to sink. BLOTTLESHIPS_SEED makes it repeatable.

    With --listen it prints its address, for a bot's `connect` setting, and plays every manager
    that dials it, up to 200 at once, until it is interrupted.

    \b
    Example:
      blottleships bot hunter --listen 7001
    """

    from blottlebots import run
    from blottleships.authoring.samples import load_sample, serve_sample

    sample = load_sample(name)
    if listen is not None:
        serve_sample(
            sample, listen, lambda address: click.echo(f"{name} is listening on {address}")
        )
        return
    if sys.stdin.isatty():
        click.echo("You are the manager. Try: hello, who, game begin, fire, goodbye.", err=True)
    run(sample)
