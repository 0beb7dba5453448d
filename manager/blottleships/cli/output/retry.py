"""A game played again, as the bot's author sees it in the terminal."""

import json
import os
import shlex
import textwrap
from itertools import count

import click
import trio

from blottleships.authoring.retry.attempt import Attempt
from blottleships.authoring.retry.game_file import GameFile, read_game_file
from blottleships.authoring.retry.playing import Retry
from blottleships.authoring.waits import noting, prepared
from blottleships.cli.output.boards import shot_board, show_faults
from blottleships.cli.output.progress import progress, say, warn
from blottleships.config.settings import BotSettings, Settings
from blottleships.errors import BlottleshipsError, SettingsError
from blottleships.model.match_settings import MatchSettings
from blottleships.model.records import GameRecord
from blottleships.players.launcher import Launcher
from blottleships.rules.board import coordinates
from blottleships.rules.fleet import FLEET_SQUARES, occupied_squares
from blottleships.text import counted, printable


def named_game(game: str, side: str | None, likely: str, settings: Settings) -> GameFile:
    if game.isascii() and game.isdigit() and len(game) < 20:
        from blottleships.authoring.retry.from_run import game_file
        from blottleships.store.sqlite.database import open_database

        with open_database(settings.database) as database:
            return game_file(database, int(game), side, likely)
    if not os.path.exists(game):
        raise SettingsError(f"'{printable(game)}' is neither a game's id nor a file.")
    file = read_game_file(game)
    if side not in (None, file.bot, file.public_name):
        raise SettingsError(
            f"{printable(game)} holds only the side of '{printable(file.bot)}'. Leave out --as."
        )
    return file


def retry_and_show(
    bot: BotSettings,
    settings: Settings,
    file: GameFile,
    move_time: float | None,
    as_json: bool,
    trace: bool,
    save_input: str | None,
) -> None:
    match_settings = MatchSettings(
        move_time=move_time or file.move_time,
        start_time=max(move_time or 0, file.start_time),
        game_time=None if move_time else file.game_time,
        shot_limit=file.shot_limit,
    )
    attempt = trio.run(_retry, bot, settings, file, match_settings, trace)
    if fault := attempt.earlier_fault:
        warn(f"It failed in an earlier game, so it was started again for this one: {fault.message}")
    if attempt.first_difference is not None:
        for caveat in file.caveats:
            warn(caveat)
    if as_json:
        click.echo(json.dumps(attempt.as_json()))
    else:
        _print_attempt(attempt, printable(bot.key), save_input is None)
    if save_input is not None:
        with open(save_input, "w", encoding="utf-8") as saved:
            saved.writelines(f"{line}\n" for line in attempt.sent)
        say(
            "To run it by itself, as under a debugger:\n"
            f"    BLOTTLESHIPS_SEED={file.seed} COMMAND < {shlex.quote(save_input)}"
        )


async def _retry(
    bot: BotSettings, settings: Settings, file: GameFile, match_settings: MatchSettings, trace: bool
) -> Attempt:
    [spec] = await prepared([bot], settings, warn)
    if spec.problem:
        raise BlottleshipsError(f"{printable(bot.key)} cannot play. {spec.problem}")
    games, done = sum(len(match.games) for match in file.matches), count(1)
    async with Launcher(alone=True, echo_stderr=trace) as launcher:
        waiting = f"Still playing: {bot.key} has {match_settings.move_time:g} s for each reply."
        with progress("games") as advance, noting(waiting):
            retry = Retry(spec, file, match_settings, launcher, say if trace else lambda _: None)
            if trace:
                return await retry.play(lambda: None)
            advance(0, games)
            return await retry.play(lambda: advance(next(done), games))


def _print_attempt(attempt: Attempt, name: str, offer_input: bool) -> None:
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
        show_faults(GameRecord(first=0, winner=None, reason="", faults=(attempt.fault,)), [name])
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
