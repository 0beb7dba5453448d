"""`blottleships invite`."""

import click

from blottleships.cli import options


@click.command("invite")
@click.argument("words", metavar="NAME...", nargs=-1, required=True)
@click.option("--replace", is_flag=True, help="Give new tokens. The old ones stop working.")
@click.option("--revoke", is_flag=True, help="End their tokens. Their bots play on.")
@click.option("--arena", "name", metavar="NAME", help="[default: the settings file's first]")
@options.config
def command(
    words: tuple[str, ...], replace: bool, revoke: bool, name: str | None, config: str | None
) -> None:
    """Print a token for each entrant of an arena, as CSV.

    A NAME that ends in .csv, .tsv or .txt is a class list: one name on each line, or a table with a
    column of names. Tokens cannot be shown again, as only their hashes are kept. A running arena
    sees each change at once.

    \b
    Examples:
      blottleships invite class.csv > tokens.csv
      blottleships invite "Team 7" --replace
    """
    from blottleships.arena import accounts
    from blottleships.cli.output.progress import say
    from blottleships.entries.discover.folder import load_arena
    from blottleships.results.export.as_csv import csv_line
    from blottleships.store.sqlite.database import open_database
    from blottleships.text import counted

    if replace and revoke:
        raise click.UsageError("--replace gives a new token and --revoke gives none. Choose one.")
    settings, arena = load_arena(config, name)
    names = accounts.names_in(words)
    with open_database(settings.database, create=True) as database:
        if revoke:
            accounts.revoke(database, arena, names)
            say(f"Revoked {counted(len(names), 'token')}. `disqualify` takes a bot off the ladder.")
            return
        with accounts.inviting(database, arena, names, replace, say) as tokens:
            rows = [("name", "token"), *tokens.items()]
            click.echo("".join(map(csv_line, rows)).encode(), nl=False)
