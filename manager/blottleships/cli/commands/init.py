"""`blottleships init`."""

import click


@click.command("init")
@click.argument("folder", metavar="[DIR]", default=".")
def command(folder: str) -> None:
    """Write a tournaments.toml that runs as it is.

    It goes in DIR, which is made if need be, or else here. It enters three sample bots in a round
    robin, and its comments show how to add your own. An existing file is never overwritten.
    """
    import os
    import shlex

    from blottleships.config.example import write_example
    from blottleships.text import printable

    path = write_example(folder)
    go_there = "" if os.path.samefile(folder or ".", ".") else f"cd {shlex.quote(folder)} && "
    click.echo(printable(f"Wrote {path}. Play it with: {go_there}blottleships run"))
