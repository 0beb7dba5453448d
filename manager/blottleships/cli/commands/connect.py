"""`blottleships connect`."""

import click

from blottleships.cli import options


@click.command("connect")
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
def command(
    address: str, words: tuple[str, ...], token: str, tls: bool, ca: str | None, wait: str
) -> None:
    """Enter a bot in a tournament on another machine.

    COMMAND is any bot that speaks the protocol on stdin and stdout. It runs here, and is started
    afresh after a fault or a lost connection, until the tournament is over.

    \b
    Example:
      blottleships connect 192.0.2.7:7000 --token SECRET -- python3 bot.py
    """
    import os

    import trio

    from blottleships.cli.output.progress import say
    from blottleships.config import tokens, values
    from blottleships.entries.discover.bot_argument import runnable
    from blottleships.entries.languages.python.kit import unconfined_variables
    from blottleships.players.remote.connector import Connector
    from blottleships.players.remote.transport import client_context

    host, port = values.argument("The address", values.address, address)
    connector = Connector(
        host=host,
        port=port,
        token=values.argument("--token", tokens.token, token),
        tls=client_context(ca) if tls or ca is not None else None,
        wait=values.argument("--wait", lambda value: values.seconds(value, least=0), wait),
        say=say,
    )
    env = {name: value for name, value in os.environ.items() if name != options.TOKEN_VARIABLE}
    position = trio.run(connector.play, runnable(words), unconfined_variables(env))
    click.echo("The tournament is over." + (f" Position: {position}." if position else ""))
