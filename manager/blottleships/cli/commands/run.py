from contextlib import closing

import click

from blottleships.cli import options
from blottleships.cli.output.progress import warn
from blottleships.cli.output.streams import outlive_the_terminal


@click.command("run")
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
def command(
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
    from blottleships.entries.discover.folder import load_tournament

    if port is not None and not live:
        raise click.UsageError("--port goes with --live.")
    if fresh and update:
        raise click.UsageError("--fresh keeps no match and --update keeps all it can. Choose one.")
    settings, tournament = load_tournament(config, name)
    if tournament.from_ is not None:
        from blottleships.tournament.qualifying import with_qualifiers

        tournament = with_qualifiers(settings, tournament, warn, resume=not (fresh or update))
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
