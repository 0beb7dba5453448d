"""`blottleships feedback`."""

import os
from pathlib import Path

import click

from blottleships.cli import options


@click.command("feedback")
@click.argument("run")
@click.argument("folder", metavar="DIR", type=click.Path(file_okay=False, path_type=Path))
@options.config
def command(run: str, folder: Path, config: str | None) -> None:
    """Write a folder for each entrant, ready to hand back.

    DIR/BOT/index.html has the bot's place and results, its faults with the cure for each, where its
    shots are wasted, and its own logs. Beside it are its lost games, as files for `retry`. Nothing
    private of another entrant's is there. For a class from Moodle, DIR/moodle.zip is what to upload
    as feedback files.

    RUN is a run's id or a tournament's name.

    \b
    Example:
      blottleships feedback cup feedback
    """
    from blottleships.cli.output.progress import progress, warn
    from blottleships.config.load import settings_or_defaults
    from blottleships.config.values import is_within
    from blottleships.errors import SettingsError
    from blottleships.report.feedback.folder import MOODLE_ZIP, PAGE, write_feedback
    from blottleships.results.load import load_results
    from blottleships.store.runs import find_run
    from blottleships.store.sqlite.database import open_database
    from blottleships.text import counted, printable

    settings = settings_or_defaults(config)
    shared = {settings.reports: "public pages"} | dict.fromkeys(settings.entry_folders, "entries")
    for place, what in shared.items():
        if is_within(os.path.realpath(folder), os.path.realpath(place)):
            raise SettingsError(f"feedback is private, so DIR cannot be among the {what}.")
    with open_database(settings.database) as database, progress("entrants") as advance:
        results = load_results(database, find_run(database, run))
        if results.run.status == "unfinished":
            warn(f"Run {results.run.id} has not finished. This is its feedback so far.")
        written = write_feedback(database, results, folder, advance)
    entrants = counted(written.folders, "entrant")
    click.echo(printable(f"Wrote feedback for {entrants}: {folder / 'BOT' / PAGE}"))
    if written.for_moodle:
        click.echo(
            printable(
                f"For Moodle ({counted(written.for_moodle, 'student')}): {folder / MOODLE_ZIP}"
            )
        )
        click.echo('In the assignment, choose "Upload multiple feedback files in a zip".')
