"""The list of runs in the terminal."""

from blottleships.cli.output.standings import kind_of, state_of
from blottleships.cli.output.terminal import Column, print_table
from blottleships.results.load import matches_expected
from blottleships.store.errors import NoResults
from blottleships.store.models import Run
from blottleships.store.runs import all_runs, entrants_of, played
from blottleships.store.sqlite.database import Database
from blottleships.store.sqlite.locks import is_running


def print_runs(database: Database) -> None:
    with database.snapshot() as view:
        runs = all_runs(view)
        sizes = [_size(view, run) for run in runs]
    if not runs:
        raise NoResults(database.path)
    bots, matches, games = zip(*sizes, strict=True)
    states = [state_of(run, is_running(database.path, run.name)) for run in runs]
    started = [f"{run.started.astimezone():%Y-%m-%d %H:%M}" for run in runs]
    print_table(
        [
            Column("Run", [str(run.id) for run in runs]),
            Column("Name", [run.name for run in runs], left=True, style="bold"),
            Column("Format", [kind_of(run) for run in runs], left=True, spare=2),
            Column("Status", states, left=True),
            Column("Bots", bots, spare=3),
            Column("Matches", matches),
            Column("Games", games, spare=4),
            Column("Started", started, left=True, style="dim", spare=1),
        ]
    )


def _size(database: Database, run: Run) -> tuple[str, str, str]:
    bots = [entrant.bot for entrant in entrants_of(database, run)]
    matches, games = played(database, run)
    expected = matches_expected(run, bots, matches)
    progress = str(matches) if expected in (None, matches) else f"{matches}/{expected}"
    return str(len(bots)), progress, str(games)
