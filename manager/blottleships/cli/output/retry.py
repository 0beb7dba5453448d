"""A game played again, as the bot's author sees it in the terminal."""

import json
import textwrap

import click

from blottleships.authoring.retry.attempt import Attempt
from blottleships.cli.output.boards import shot_board, show_fault
from blottleships.cli.output.progress import warn
from blottleships.rules.board import coordinates
from blottleships.rules.fleet import FLEET_SQUARES, occupied_squares
from blottleships.text import counted, printable


def print_attempt(attempt: Attempt, name: str, as_json: bool, offer_input: bool) -> None:
    file = attempt.file
    if fault := attempt.earlier_fault:
        warn(f"It failed in an earlier game, so it was started again for this one: {fault.message}")
    if attempt.first_difference is not None:
        for caveat in file.caveats:
            warn(caveat)
    if as_json:
        click.echo(json.dumps(attempt.as_json()))
    else:
        _print_text(attempt, printable(name), offer_input)


def _print_text(attempt: Attempt, name: str, offer_input: bool) -> None:
    file = attempt.file
    earlier = sum(len(match.games) for match in file.matches) - 1
    click.secho(
        printable(f"Game {file.game}: {name} as {file.bot}, against {file.opponent}")
        + (f", after {counted(earlier, 'earlier game')}" if earlier else ""),
        bold=True,
    )
    click.echo(_difference(attempt, name))
    number, recorded = attempt.first_difference, file.played.shots_by(0)
    if number and number <= min(len(attempt.shots), len(recorded)):
        now, then = attempt.shots[number - 1][0], recorded[number - 1]
        board = shot_board(dict(attempt.shots[: number - 1]), (now, "now"), (then, "then"))
        click.echo(textwrap.indent(board, "  "))
    if attempt.fault:
        show_fault(attempt.fault, name)
        if offer_input:
            click.echo("To catch it under a debugger, add --save-input FILE.\n")
    click.echo(_verdict(attempt))
    if attempt.shots and file.played.shots_by(1) and not attempt.same_fleet:
        click.echo("Its fleet is another now, so the opponent is held to its recorded pace.")


def _difference(attempt: Attempt, name: str) -> str:
    number, played = attempt.first_difference, attempt.file.played
    recorded = played.shots_by(0)
    if number is None:
        ending = ", and the same fault" if attempt.fault else ""
        shots = counted(len(recorded), "shot")
        return f"{name} repeats the game exactly: the same fleet, the same {shots}{ending}."
    if number == 0:
        return f"{name} fires the same shots, but places another fleet."
    ships = occupied_squares(played.fleets[1])

    def told(shots: bytes, fault: str | None) -> str:
        if number > len(shots):
            return f"a fault ({fault})" if fault else "no fault"
        square = shots[number - 1]
        return f"a {'hit' if square in ships else 'miss'} at {coordinates(square)}"

    now = told(bytes(s for s, _ in attempt.shots), attempt.fault.reason if attempt.fault else None)
    return f"{name} first differs at shot {number}: {now} now, {told(recorded, played.fault)} then."


def _verdict(attempt: Attempt) -> str:
    played, opponent = attempt.file.played, printable(attempt.file.opponent)
    shots = counted(len(attempt.shots), "shot")
    sank = attempt.hits == FLEET_SQUARES
    did = f"sinks the fleet in {shots}" if sank else f"has {attempt.hits} of 21 hits after {shots}"
    if attempt.won is None and not attempt.decided:
        return f"The record ends there: {opponent} had not placed its fleet."
    if attempt.won is None:
        known = counted(len(played.shots_by(1)), "shot")
        return f"It {did}. Whether that wins is unknown: {opponent} got to fire only {known}."
    if attempt.won:
        return f"It {'wins, as it did' if played.won else 'would now have won'}: it {did}."
    return f"It {'would now have lost' if played.won else 'still loses'}: it {did}."
