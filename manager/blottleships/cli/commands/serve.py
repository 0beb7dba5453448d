import click

from blottleships.cli import options


@click.command("serve")
@click.option(
    "--bind",
    default="127.0.0.1",
    metavar="ADDRESS",
    help="Where to listen. 0.0.0.0 lets the whole network watch.  [default: 127.0.0.1]",
)
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=8000,
    metavar="N",
    help="0 picks a free one.  [default: 8000]",
)
@options.config
def command(bind: str, port: int, config: str | None) -> None:
    """Serve the pages, live.

    They follow the database as it changes, without a reload, so this can run beside `run` or
    `host`. It only reads, and serves nothing of a match in progress. Ctrl-C stops it.

    \b
    Example:
      blottleships serve --bind 0.0.0.0 --port 8080
    """
    from blottleships.config.load import settings_or_defaults
    from blottleships.report.live.process import serve

    serve(settings_or_defaults(config), bind, port, lambda url: click.echo(f"Live at {url}"))
