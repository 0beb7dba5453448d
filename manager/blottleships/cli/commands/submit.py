"""`blottleships submit`."""

import click

from blottleships.cli import options


@click.command("submit")
@click.argument("url")
@click.argument("path")
@options.token
@click.option("--ca", metavar="FILE", help="Trust this PEM certificate only.")
def command(url: str, path: str, token: str, ca: str | None) -> int:
    """Upload a bot to an arena, and wait for its checks.

    PATH is a file, a folder or an archive. The status is 0 if it is accepted, and 1 if it or the
    token is refused. If it is refused, your last version plays on.

    \b
    Example:
      blottleships submit https://example.org/arena/ my-bot --token SECRET
    """
    from blottleships.cli.output.upload import submit_and_show

    return 0 if submit_and_show(url, path, token, ca) else 1
