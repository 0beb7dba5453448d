"""A review as the bot's author sees it in the terminal."""

import json
import textwrap

import click
import trio

from blottleships.analysis.findings import Finding
from blottleships.analysis.placing import FEWEST_FLEETS
from blottleships.analysis.samples import USUAL_SHOTS
from blottleships.authoring.review import Review
from blottleships.cli.output.boards import shot_board
from blottleships.cli.output.progress import progress, say, warn
from blottleships.cli.output.scores import print_lapses
from blottleships.text import counted, printable

_WIDTH = 80


def review_and_show(review: Review, games: int, as_json: bool) -> None:
    name = printable(review.bot.key)
    say(f"Playing {counted(games, 'game')} with {name}.")
    with progress("games") as advance:
        advance(0, games)
        trio.run(review.measure, games, lambda: advance(review.games, games), warn)
    with progress("steps of analysis") as advance:
        review.analyse(advance)
    if as_json:
        click.echo(json.dumps(review.as_json()))
        return
    print_lapses(review)
    _print_shooting(review, name)
    _print_placing(review, name)
    click.echo(f"\nReviewed {counted(review.games, 'game')} (--seed {review.conditions.seed}).")


def _print_shooting(review: Review, name: str) -> None:
    click.secho("Shooting", bold=True)
    if not review.analysis.shooting.games:
        click.echo(f"{name} fired no shot. `blottleships check` says how to mend it.")
        return
    if review.mean is None:
        click.echo(f"{name} sank no fleet.")
    else:
        gap = review.gap_interval()
        _paragraph(
            f"{name} sinks a fleet in {review.mean:.1f} shots, and admiral sinks the same fleets "
            f"in {review.admiral_mean:.1f}."
            + (" The gap is {:.0f} to {:.0f} shots (95% interval).".format(*gap) if gap else "")
        )
    findings = review.analysis.of_shooting()
    for number, finding in enumerate(findings, 1):
        _print_finding(number, finding)
    if not findings:
        click.echo("It wastes no shots worth mending.")


def _print_placing(review: Review, name: str) -> None:
    click.secho("\nPlacing", bold=True)
    endurance = review.analysis.endurance
    if endurance is None:
        click.echo(f"It takes {FEWEST_FLEETS} fleets or more to judge that: see --games.")
        return
    for sample, shots in endurance.lasts.items():
        click.echo(
            f"Its fleet lasts {shots:.1f} shots against {sample}; "
            f"a random one lasts {USUAL_SHOTS[sample]:.1f}."
        )
    if not review.analysis.predictability:
        click.echo(f"No pattern shows in {name}'s {review.analysis.fleets:,} fleets.")
    for number, finding in enumerate(review.analysis.of_placing(), 1):
        _print_finding(number, finding)


def _print_finding(number: int, finding: Finding) -> None:
    click.secho(f"\n{number}. {finding.advice.title}", bold=True)
    _paragraph(f"{finding.promise} {finding.evidence}", 3)
    if finding.example and number == 1:
        _, _, shot, known = finding.example
        board = shot_board(known, (shot.square, "its shot"), (shot.best, "the best square"))
        click.echo(textwrap.indent(board, " " * 5))
    _paragraph(f"Fix: {finding.advice.fix}", 3)


def _paragraph(text: str, indent: int = 0) -> None:
    click.echo(textwrap.indent(textwrap.fill(text, _WIDTH - indent), " " * indent))
