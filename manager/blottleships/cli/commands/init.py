"""`blottleships init`."""

import click


@click.command("init")
@click.argument("folder", metavar="[DIR]", default=".")
@click.option(
    "--entries", metavar="FOLDER", help="Enter everything in this folder, such as `import` makes."
)
@click.option("--arena", is_flag=True, help="Set up a standing competition that takes uploads.")
def command(folder: str, entries: str | None, arena: bool) -> None:
    """Write a tournaments.toml that runs as it is.

    It goes in DIR, which is made if need be, or else here. With no option it enters three sample
    bots in a round robin, and its comments show how to add your own. An existing file is never
    overwritten.

    \b
    Example:
      blottleships init
      blottleships init --entries entries
    """
    import os
    import shlex

    from blottleships.config.templates import write_example
    from blottleships.text import printable

    if arena and entries is not None:
        raise click.UsageError("An arena takes uploads, so --entries does not go with --arena.")
    next_step = "Play it with: {}blottleships run"
    if arena:
        path = write_example(folder, "arena.toml")
        next_step = "Start it with: {}blottleships arena"
    elif entries is not None:
        from blottleships.config.templates import write_class_settings

        path = write_class_settings(folder, entries)
    else:
        path = write_example(folder)
    go_there = "" if os.path.samefile(folder or ".", ".") else f"cd {shlex.quote(folder)} && "
    click.echo(printable(f"Wrote {path}. {next_step.format(go_there)}"))
    if arena:
        click.echo("Give each entrant a token with: blottleships invite NAME...")
