"""A run's standings in the terminal."""

from collections.abc import Callable, Iterator

import click

from blottleships.cli.terminal import Column, print_note, print_table
from blottleships.results.load import Results, Row
from blottleships.results.standings import group_tables
from blottleships.store.stored import BLOTTLESHIPS, Run
from blottleships.text import counted

_NOTHING = "-"
_MEANINGS = {
    "Group": "Group: its group and place.",
    "Buch": "Buch: opponents' points.",
    "+/-": "+/-: 95% interval.",
    "Shots": "Shots: mean to win.",
    "Hits": "Hits: accuracy.",
    "ms": "ms: thinking a shot.",
}


def print_standings(results: Results, running: bool = False) -> None:
    """`running` says that an unfinished run is being played at this moment."""
    print_note(_heading(results, running), "bold")
    click.echo()
    if not results.rows:
        print_note("Nobody has played yet.")
    else:
        shown = print_table(_columns(results), [_style(row, results) for row in results.rows])
        click.echo()
        if meanings := [_MEANINGS[title] for title in shown if title in _MEANINGS]:
            print_note(" ".join(meanings), "dim")
    for note in _notes(results):
        print_note(note)


def state_of(run: Run, running: bool) -> str:
    return "running" if running and run.status == "unfinished" else run.status


def kind_of(run: Run) -> str:
    schedule = run.settings.schedule
    return schedule.format if run.game == BLOTTLESHIPS else f"{run.game} {schedule.format}"


def _heading(results: Results, running: bool) -> str:
    run, done = results.run, len(results.finished)
    if results.matches_expected in (None, done):
        matches = counted(done, "match", "matches")
    else:
        matches = f"{done:,} of {results.matches_expected:,} matches"
    return (
        f"{run.name} (run {run.id}): {kind_of(run)}, {state_of(run, running)}, "
        f"{matches}, {counted(results.games, 'game')}"
    )


def _columns(results: Results) -> list[Column]:
    def cells(cell: Callable[[Row], object], spec: str = "") -> list[str]:
        values = map(cell, results.rows)
        return [_NOTHING if value is None else format(value, spec) for value in values]

    draws = any(row.standing.drawn for row in results.rows)
    places = _group_places(results)
    columns = [
        Column("#", cells(lambda r: "DQ" if r.standing.disqualified else r.standing.position)),
        Column("Bot", cells(lambda r: r.standing.bot), left=True),
        Column("Group", cells(lambda r: places.get(r.standing.bot)), spare=2),
        Column("Pts", cells(lambda r: r.standing.points), style="bold"),
        Column("W-D-L" if draws else "W-L", cells(lambda r: _record(r, draws)), spare=1),
        Column("Byes", cells(lambda r: r.standing.byes or None), spare=6),
        Column("Buch", cells(lambda r: r.standing.buchholz), spare=2),
        Column("Games", cells(lambda r: f"{r.standing.games_won}-{r.standing.games_lost}")),
        Column("Elo", cells(_elo), style="cyan"),
        Column("+/-", cells(_margin, ".0f"), style="dim", spare=4),
        Column("Shots", cells(lambda r: r.figures.mean_shots_to_win, ".1f"), spare=5),
        Column("Hits", cells(lambda r: r.figures.accuracy, ".0%"), spare=8),
        Column("ms", cells(_milliseconds), spare=7),
    ]
    columns = [column for column in columns if column.left or set(column.cells) != {_NOTHING}]
    if results.run.game == BLOTTLESHIPS:
        columns.append(Column("Faults", cells(lambda r: r.figures.fault_count), spare=3))
    return columns


def _group_places(results: Results) -> dict[str, str]:
    bots = [entrant.bot for entrant in results.entrants]
    return {
        row.bot: f"{group.stage.split()[-1]}{row.position}"
        for group in group_tables(results.run.settings.schedule, bots, results.finished)
        for row in group.rows
    }


def _record(row: Row, draws: bool) -> str:
    won, drawn, lost = row.standing.won, row.standing.drawn, row.standing.lost
    return f"{won}-{drawn}-{lost}" if draws else f"{won}-{lost}"


def _elo(row: Row) -> str | None:
    if row.rating is None:
        return None
    return f"{elo:+}" if (elo := round(row.rating.elo)) else "0"


def _margin(row: Row) -> float | None:
    return None if row.rating is None else (row.rating.high - row.rating.low) / 2


def _milliseconds(row: Row) -> str | None:
    if row.figures.thinking is None:
        return None
    milliseconds = 1000 * row.figures.thinking
    return f"{milliseconds:.2f}" if milliseconds < 10 else f"{milliseconds:.0f}"


def _style(row: Row, results: Results) -> str:
    if row.standing.disqualified:
        return "dim"
    return "bold green" if row.standing.position == 1 and results.finished else ""


def _notes(results: Results) -> Iterator[str]:
    for entrant in (row.entrant for row in results.rows):
        if entrant.disqualified is not None:
            yield f"{entrant.bot} is disqualified, and its matches struck: {entrant.disqualified}"
        elif entrant.problem:
            yield f"{entrant.bot} could not play: {entrant.problem.splitlines()[0]}"
    match results.run.settings.schedule.format:
        case "ladder":
            yield "Names on this ladder are not authenticated."
        case "gauntlet":
            yield "Positions go by points for each match played."
        case "knockout" | "double-knockout" | "groups":
            yield "Positions go by how far each bot got, not by points."
