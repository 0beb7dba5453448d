"""The commands that set up and run a tournament."""

import os
from contextlib import closing
from pathlib import Path

import click

from blottleships.cli import options
from blottleships.cli.output.progress import progress, warn
from blottleships.cli.output.streams import outlive_the_terminal
from blottleships.errors import SettingsError
from blottleships.text import counted, printable, printable_lines

section = click.Group("Organizers: run a tournament")


@section.command("import")
@click.argument("download")
@click.argument("folder", metavar="DIR")
@options.config
def import_(download: str, folder: str, config: str | None) -> None:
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


@section.command("init")
@click.argument("folder", metavar="[DIR]", default=".")
@click.option(
    "--entries", metavar="FOLDER", help="Enter everything in this folder, such as `import` makes."
)
@click.option("--arena", is_flag=True, help="Set up a standing competition that takes uploads.")
def init(folder: str, entries: str | None, arena: bool) -> None:
    """Write a tournaments.toml that runs as it is.

    It goes in DIR, which is made if need be, or else here. With no option it enters three sample
    bots in a round robin, and its comments show how to add your own. An existing file is never
    overwritten.

    \b
    Example:
      blottleships init
      blottleships init --entries entries
    """
    import shlex

    from blottleships.config.templates import write_example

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


@section.command("run")
@click.argument("name", required=False)
@options.config
@options.workers
@options.seed
@click.option("--fresh", is_flag=True, help="Start again instead of resuming. The old run is kept.")
@click.option(
    "--update", is_flag=True, help="Keep the matches between unchanged bots, and play the rest."
)
@click.option(
    "--dry-run", is_flag=True, help="Show the field, any broken entries and the length, and stop."
)
@click.option("--live", is_flag=True, help="Serve the pages while playing, on 127.0.0.1.")
@click.option(
    "--port", type=click.IntRange(0, 65535), metavar="N", help="For --live.  [default: 8000]"
)
@click.option("--cluster", metavar="ADDRESS", help="Play on the Dask cluster with this scheduler.")
@options.no_pin
def run(
    name: str | None,
    config: str | None,
    workers: int | None,
    seed: int | None,
    fresh: bool,
    update: bool,
    dry_run: bool,
    live: bool,
    port: int | None,
    cluster: str | None,
    no_pin: bool,
) -> None:
    """Play or resume a tournament, print the table and write the pages.

    NAME is a tournament in the settings file; by default its first. An unfinished run is resumed.
    After a finished one, a new run starts, and every run is kept.

    \b
    Example:
      blottleships run heats --live
      blottleships run heats --update    # after a late or mended entry
    """
    from blottleships.config.load import load_tokens
    from blottleships.tournament.plan import load_plan

    if port is not None and not live:
        raise click.UsageError("--port goes with --live.")
    settings, tournament = load_plan(config, name, fresh, update, warn)
    if dry_run:
        from blottleships.cli.output.run_plan import print_plan
        from blottleships.system.cores import core_count

        print_plan(settings, tournament, workers or core_count())
        return
    outlive_the_terminal()
    tokens = load_tokens(config, tournament)

    from blottleships.tournament.workers import make_workers

    with closing(make_workers(workers, settings.pin and not no_pin)) as pool:
        # The workers load on the other cores, while this process loads the rest.
        pool.start_early(len(tournament.bots))
        from blottleships.cli.output.run_progress import run_and_show
        from blottleships.tournament.runner import RunOptions

        chosen = RunOptions(
            workers=pool, seed=seed, fresh=fresh, update=update, cluster=cluster, tokens=tokens
        )
        live_port = (8000 if port is None else port) if live else None
        run_and_show(settings, tournament, chosen, live_port)


@section.command("feedback")
@click.argument("run")
@click.argument("folder", metavar="DIR", type=click.Path(file_okay=False, path_type=Path))
@options.config
def feedback(run: str, folder: Path, config: str | None) -> None:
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
    from blottleships.config.load import settings_or_defaults
    from blottleships.model.readers import is_within
    from blottleships.report.feedback.folder import MOODLE_ZIP, PAGE, write_feedback
    from blottleships.results.standings import load_results
    from blottleships.store.runs import find_run
    from blottleships.store.sqlite.database import open_database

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


@section.command("disqualify")
@click.argument("run")
@click.argument("bot")
@click.option("--reason", metavar="TEXT", help="Why. It is published with the standings.")
@click.option("--undo", is_flag=True, help="Put the bot's results back.")
@options.config
def disqualify(run: str, bot: str, reason: str | None, undo: bool, config: str | None) -> None:
    """Strike a bot's results from a league's standings.

    Nothing is deleted. The bot goes to the foot of the table, its matches stop counting for anyone,
    and the pages are rewritten. RUN is an id or a name from `blottleships list`.

    \b
    Example:
      blottleships disqualify autumn ada --reason "Entered after the deadline"
      blottleships disqualify autumn ada --undo
    """
    if undo == (reason is not None):
        raise click.UsageError("Give either --reason TEXT or --undo.")

    from blottleships.cli.output.standings import print_standings
    from blottleships.config.load import settings_or_defaults
    from blottleships.report.pages.site import write_site
    from blottleships.results.disqualification import disqualify, reinstate
    from blottleships.results.standings import load_results
    from blottleships.store.runs import find_run
    from blottleships.store.sqlite.database import open_database
    from blottleships.store.sqlite.locks import is_running

    settings = settings_or_defaults(config)
    with open_database(settings.database, write=True) as database:
        found = find_run(database, run)
        if reason is None:
            reinstate(database, found, bot)
        else:
            disqualify(database, found, bot, reason)
        print_standings(load_results(database, found), is_running(database.path, found.name))
        front_page = write_site(database, settings.reports, settings.publish_stderr)
    click.echo(f"Report: {printable(str(front_page))}", err=True)


@section.command("doctor")
@click.pass_context
def doctor(context: click.Context) -> None:
    """Say which protections this machine gives, and how to get the rest.

    It tries the sandbox as a run would, and changes nothing. Run it as the user who will run the
    tournament, and on each machine of a cluster. The exit status is 1 if bots cannot be confined.

    \b
    Example:
      blottleships doctor
    """
    import textwrap

    from blottleships.sandbox.protections import protections

    found = protections()
    width = max(len(protection.name) for protection in found)
    for name, gives, works, _, _ in found:
        mark = click.style("yes", fg="green") if works else click.style("NO ", fg="red", bold=True)
        click.echo(f"{mark}  {name:{width}}  {gives}")
    for name, _, works, lack, fix in found:
        if fix and not works:
            advice = textwrap.indent(fix, "  ")
            click.echo(printable_lines(f"\n{name}: {lack}.\n{advice}"))
    if not found[0].works:
        click.echo('\nUntil then, sandbox = "auto" plays unconfined, and "required" refuses.')
        context.exit(1)
    click.echo('\nBots can be confined here. For strangers\' programs, set sandbox = "required".')
