"""`blottleships import`."""

import click

from blottleships.cli import options


@click.command("import")
@click.argument("download")
@click.argument("folder", metavar="DIR")
@options.config
def command(download: str, folder: str, config: str | None) -> None:
    """Turn a platform's "download all" into a folder of entries.

    DOWNLOAD is the archive or folder from Moodle, Canvas, Blackboard or GitHub Classroom, or any
    other with a file or folder for each entrant. DIR gets a folder for each student, with their
    latest attempt. The table says how each will run, and what was guessed.

    DIR may exist. Importing again brings in what is new, and says what changed.

    \b
    Example:
      blottleships import moodle.zip entries
      blottleships init --entries entries
      blottleships run
      blottleships export --format csv > marks.csv
    """
    from blottleships.cli.output.imports import import_and_show
    from blottleships.config.load import settings_or_defaults

    import_and_show(download, folder, settings_or_defaults(config))
