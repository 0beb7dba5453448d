"""The commands that enter a bot in someone else's tournament or arena."""

import os
import sys

import click

from blottleships.cli import options
from blottleships.cli.output.progress import say, warn

section = click.Group("Bot authors: enter a bot")


@section.command("submit")
@click.argument("url")
@click.argument("path")
@options.token
@click.option("--ca", metavar="FILE", help="For https: trust only this PEM certificate.")
def submit(url: str, path: str, token: str, ca: str | None) -> int:
    """Upload a bot to an arena, and wait while it is checked.

    URL is the arena's address. PATH is your bot: a file, a folder or an archive. If the arena
    refuses the bot, your previous version keeps playing.

    The exit status is 0 if the bot is accepted. It is 1 if the bot or the token is refused.

    \b
    Example:
      blottleships submit https://example.org/arena/ my-bot --token SECRET
    """
    from blottleships.arena.client import ArenaClient
    from blottleships.arena.packing import packed
    from blottleships.cli.output.checks import print_upload
    from blottleships.players.remote.connection import client_context
    from blottleships.system.waiting import noting_slowness

    client = ArenaClient(url, token, client_context(ca))
    name, content = packed(path, say)
    if client.url.startswith("http:") and not client.is_local:
        warn("the address is not https, so other people on the network could read your token.")
    with noting_slowness(say, f"Still sending {len(content):,} bytes to {client.url}"):
        stored = client.upload(name, content, say)
    return 0 if print_upload(stored, client.follow(stored, say), client.url) else 1


@section.command("connect")
@click.argument("address", metavar="HOST:PORT")
@click.argument("words", metavar="-- COMMAND...", nargs=-1, required=True)
@options.token
@click.option("--tls", is_flag=True, help="Encrypt the connection, and check the certificate.")
@click.option("--ca", metavar="FILE", help="Trust only this PEM certificate. Turns on --tls.")
@click.option(
    "--wait",
    metavar="TIME",
    default="1h",
    show_default=True,
    help="How long to keep trying if nothing answers at the address, such as 30s or 10m.",
)
def connect(
    address: str, words: tuple[str, ...], token: str, tls: bool, ca: str | None, wait: str
) -> None:
    """Run your bot here, in a tournament on another machine.

    HOST:PORT is the address that the organizer gave you. COMMAND starts your bot, which must use
    the protocol on standard input and output.

    If the bot makes a fault or the connection is lost, the bot is started again. This continues
    until the tournament is over.

    \b
    Example:
      blottleships connect 192.0.2.7:7000 --token SECRET -- python3 bot.py
    """
    import trio

    from blottleships.config import bots
    from blottleships.entries.discover.bot_argument import runnable
    from blottleships.entries.languages.python.kit import kit_variables
    from blottleships.model import readers
    from blottleships.players.remote.connection import client_context
    from blottleships.players.remote.connector import Connector

    host, port = readers.argument("The address", readers.address, address)
    connector = Connector(
        host=host,
        port=port,
        token=readers.argument("--token", bots.token, token),
        tls=client_context(ca) if tls or ca is not None else None,
        wait=readers.argument("--wait", readers.seconds_or_zero, wait),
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
    help="Wait for connections. Give PORT, HOST:PORT or unix:PATH. PORT alone listens on "
    "127.0.0.1, and 0 picks a free port.",
)
def bot(name: str, listen: str | None) -> None:
    """Run one of the sample bots.

    NAME is random, hunter, density or admiral, from weakest to strongest. The sample called target
    only places a random fleet for other bots to sink. To get the same moves every time, set the
    environment variable BLOTTLESHIPS_SEED.

    By default the bot uses standard input and output. With --listen it prints an address, which you
    can put in a bot's `connect` setting. It then plays on up to 200 connections at the same time,
    until you press Ctrl-C.

    \b
    Example:
      blottleships bot hunter --listen 7001
    """
    from blottlebots import run
    from blottleships.authoring.sample_runner import load_sample, serve_sample

    sample = load_sample(name)
    if listen is not None:
        serve_sample(
            sample, listen, lambda address: click.echo(f"{name} is listening on {address}")
        )
        return
    if sys.stdin.isatty():
        say("Type a message for the bot. Try: hello, who, game begin, fire, goodbye.")
    run(sample)
