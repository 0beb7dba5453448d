"""`blottleships bot`."""

import click


@click.command("bot")
@click.argument("name")
@click.option(
    "--listen",
    metavar="PORT",
    help="Wait for managers to dial in: PORT on 127.0.0.1 (0 for any that is free), HOST:PORT, "
    "or unix:PATH.  [default: play on standard input and output]",
)
def command(name: str, listen: str | None) -> None:
    """Run a sample bot, on standard input and output or on a socket.

    NAME is random, hunter, density or admiral, from weakest to strongest; or target, which only
    places a random fleet for others to sink. BLOTTLESHIPS_SEED makes it repeatable.

    With --listen it prints its address, for a bot's `connect` setting, and plays every manager
    that dials it, up to 200 at once, until it is interrupted.

    \b
    Example:
      blottleships bot hunter --listen 7001
    """
    import sys

    from blottlebots import run, samples
    from blottleships.errors import SettingsError
    from blottleships.text import did_you_mean

    if name not in samples.NAMES:
        raise SettingsError(
            f"There is no sample called {name!r}.{did_you_mean(name, samples.NAMES)} "
            f"The samples are {', '.join(samples.NAMES)}."
        )
    if listen is not None:
        _listen(name, listen)
        return
    if sys.stdin.isatty():
        click.echo("You are the manager. Try: hello, who, game begin, fire, goodbye.", err=True)
    run(samples.load(name))


def _listen(name: str, address: str) -> None:
    from contextlib import ExitStack

    from blottlebots import listener, samples
    from blottleships.errors import BlottleshipsError
    from blottleships.system.ports import Source, open_port
    from blottleships.text import joined_address

    with ExitStack() as stack:
        try:
            if address.startswith("unix:") and (path := address.removeprefix("unix:")):
                server = stack.enter_context(listener.listen_unix(path))
            else:
                source = Source("--listen", "--listen")
                server = stack.enter_context(open_port(*_host_and_port(address), source))
                address = joined_address(*server.getsockname()[:2])
        except (OSError, ValueError) as error:
            cause = str(getattr(error, "strerror", None) or error).partition(" (while")[0]
            raise BlottleshipsError(f"Cannot listen on {address}: {cause}.") from None
        sample = samples.load(name)
        click.echo(f"{name} is listening on {address}")
        listener.serve(server, sample)


def _host_and_port(address: str) -> tuple[str, int]:
    from blottleships.errors import SettingsError

    host, _, port = address.removeprefix("tcp://").rpartition(":")
    if not (port.isascii() and port.isdigit() and len(port) <= 5 and int(port) <= 65535):
        raise SettingsError(
            f"--listen takes a port from 0 to 65535, HOST:PORT or unix:PATH, not {address!r}."
        )
    return host.strip("[]") or "127.0.0.1", int(port)
