"""`blottleships arena`."""

import os

import click

from blottleships.cli import options


@click.command("arena")
@click.argument("name", required=False)
@click.option("--port", type=click.IntRange(0, 65535), metavar="N", help="[default: 8000]")
@click.option(
    "--bind", metavar="ADDRESS", help="0.0.0.0 lets other machines in.  [default: 127.0.0.1]"
)
@options.config
@options.workers
@click.option("--cluster", metavar="ADDRESS", help="Play on the Dask cluster with this scheduler.")
@options.no_pin
def command(
    name: str | None,
    port: int | None,
    bind: str | None,
    config: str | None,
    workers: int | None,
    cluster: str | None,
    no_pin: bool,
) -> None:
    """Run a ladder that entrants upload to, until it is stopped.

    It serves the pages, checks each upload in the sandbox, and plays until the order is settled.
    Started again, it carries on. NAME is an arena in the settings file; by default its first.

    \b
    Example:
      blottleships init --arena
      blottleships invite class.csv > tokens.csv
      blottleships arena
    """
    from blottleships.entries.discover.folder import load_arena

    settings, arena = load_arena(config, name)

    # The cores are busy with matches, and numpy's threads would only wait for each other.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from blottleships.arena.service import ArenaOptions, run_arena
    from blottleships.cli.output.progress import say
    from blottleships.cli.output.streams import never_wait_for_readers

    never_wait_for_readers()
    run_arena(settings, arena, ArenaOptions(bind, port, workers, not no_pin, cluster), say)
