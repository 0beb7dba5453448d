"""A single match as a bot's author sees it in the terminal."""

import os
from collections.abc import Sequence
from contextlib import ExitStack

import click
from msgspec import Struct

from blottleships.cli.boards import show_faults, show_game, verdict
from blottleships.cli.progress import progress, say
from blottleships.config.settings import BotSettings, Settings
from blottleships.errors import SettingsError
from blottleships.players.launcher import Launcher
from blottleships.players.preparation import prepare
from blottleships.records import GameRecord, MatchOrder, MatchRecord, Pairing, Terms
from blottleships.referee.match import play_match
from blottleships.text import counted, printable
from blottleships.tournament.cores import CAN_PIN, claim_core
from blottleships.tournament.friendly import legs_of, play_in_legs
from blottleships.tournament.orders import match_order, random_seed
from blottleships.tournament.workers import open_workers

_MOST_GAMES_LISTED = 30
_WATCH_DELAY = 0.08


class Showing(Struct, frozen=True, kw_only=True):
    trace: bool
    watch: bool
    split: bool
    workers: int | None
    pin: bool


async def play_and_show(
    bots: Sequence[BotSettings], settings: Settings, terms: Terms, seed: int | None, how: Showing
) -> None:
    async with Launcher() as launcher:
        first, second = await prepare(bots, settings, launcher, lambda m: say(f"Warning: {m}"))
    if how.split and (first.resident or second.resident):
        raise SettingsError("--split cannot restart a bot on a socket or with a long lifetime.")
    # Short enough to type again. Nobody is being kept from guessing it here.
    seed = random_seed() % 10**6 if seed is None else seed
    pairing = Pairing(number=1, round=1, bots=(first.key, second.key))
    order = match_order(seed, pairing, (first, second), terms)
    in_legs = how.split or not any(bot.learns or bot.resident for bot in order.bots)
    if in_legs and len(legs_of(order)) > 1 and not (how.trace or how.watch):
        record = await _play_on_workers(order, how)
    else:
        record = await _play_here(order, in_legs, how)
    _print_match(record, seed, listed=not how.watch)


async def _play_on_workers(order: MatchOrder, how: Showing) -> MatchRecord:
    done = 0

    async def play(leg: MatchOrder) -> MatchRecord:
        nonlocal done
        record = await workers.play(leg)
        done += len(record.games)
        advance(done, max(done, order.terms.games))
        return record

    with progress("games") as advance:
        advance(0, order.terms.games)
        async with open_workers(how.workers, how.pin) as workers:
            return await play_in_legs(order, play, workers.count)


async def _play_here(order: MatchOrder, in_legs: bool, how: Showing) -> MatchRecord:
    names = order.pairing.bots
    width = max(map(len, names))
    done = 0

    def trace(bot: str, line: str) -> None:
        click.echo(f"{printable(bot):{width}} {line}")

    def on_game(game: GameRecord) -> None:
        nonlocal done
        done += 1
        if how.watch:
            click.echo(f"\nGame {done}")
            show_game(game, names, _WATCH_DELAY)
        elif not how.trace:
            advance(done, max(done, order.terms.games))

    async def play(part: MatchOrder) -> MatchRecord:
        return await play_match(part, launcher, trace=trace if how.trace else None, on_game=on_game)

    with ExitStack() as stack:
        advance = stack.enter_context(progress("games"))
        if how.pin and CAN_PIN:
            os.sched_setaffinity(0, {stack.enter_context(claim_core())})
        async with Launcher(alone=True, echo_stderr=how.trace) as launcher:
            return await (play_in_legs(order, play, 1) if in_legs else play(order))


def _print_match(record: MatchRecord, seed: int, listed: bool) -> None:
    names = [printable(bot) for bot in record.result.pairing.bots]
    if listed and len(record.games) <= _MOST_GAMES_LISTED:
        for number, game in enumerate(record.games, 1):
            click.echo(f"Game {number:2}: {verdict(game, names)}")
    for side, name in enumerate(names):
        faults = [fault for game in record.games for fault in game.faults if fault.side == side]
        if faults:
            only_first = GameRecord(first=0, winner=None, reason="", faults=(faults[0],))
            show_faults(only_first, names)
            if len(faults) > 1:
                click.echo(f"{name} had {counted(len(faults) - 1, 'more fault')}.")
    winner, won = record.result.winner, record.result.games_won
    if winner is None:
        outcome = f"Nobody wins the match between {names[0]} and {names[1]}"
    else:
        outcome = f"{names[winner]} beats {names[1 - winner]} {max(won)}-{min(won)}"
    click.echo(f"\n{outcome} (--seed {seed}).")
