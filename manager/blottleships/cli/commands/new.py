"""`blottleships new`."""

import click

LANGUAGES = ("python", "c", "javascript", "java")


@click.command("new")
@click.argument("language", type=click.Choice(LANGUAGES, case_sensitive=False))
@click.argument("folder", metavar="DIR")
def command(language: str, folder: str) -> None:
    """Write a working bot to start from.

    It is one source file with no dependencies, and a bot.toml that says how to build and run it.
    DIR is made if need be. An existing file is never overwritten.

    \b
    Example:
      blottleships new python mybot
    """
    import shlex

    from blottleships.authoring import starters
    from blottleships.cli.output.progress import warn

    paths = starters.write_starter(language, folder)
    bot = shlex.quote(starters.as_path(folder))
    click.echo(f"Wrote {' and '.join(paths)}. Try it with:\n")
    click.echo(f"    blottleships check {bot}\n    blottleships play {bot} hunter")
    click.echo(f"    blottleships review {bot}\n")
    click.echo("To enter it, put its folder among the entries, or add this to tournaments.toml:\n")
    click.echo(starters.settings_table(language, folder), nl=False)
    if program := starters.missing_program(language):
        warn(f"this bot needs `{program}`, which is not installed.")
