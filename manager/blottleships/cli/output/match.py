"""A single match as a bot's author sees it in the terminal."""

from collections.abc import Callable, Sequence

import click
import trio
from msgspec import Struct

from blottleships.cli.output.boards import show_faults, show_game, verdict
from blottleships.cli.output.progress import progress, say, warn
from blottleships.config.settings import BotSettings, Settings
from blottleships.errors import SettingsError
from blottleships.model.match_settings import MatchSettings
from blottleships.model.records import GameRecord, MatchOrder, MatchRecord
from blottleships.players.launcher import Launcher
from blottleships.referee.match import play_match
from blottleships.system.waiting import PATIENCE
from blottleships.text import counted, printable
from blottleships.tournament import single_match
from blottleships.tournament.pinning import pinned

_MOST_GAMES_LISTED = 30
_WATCH_DELAY = 0.08
_TICK = 0.25


class Showing(Struct, frozen=True, kw_only=True):
    trace: bool
    watch: bool
    split: bool
    workers: int | None
    pin: bool


async def play_and_show(
    bots: Sequence[BotSettings],
    settings: Settings,
    match_settings: MatchSettings,
    seed: int,
    how: Showing,
) -> None:
    with progress("bots ready") as preparing:
        order = await single_match.arrange(bots, settings, match_settings, seed, warn, preparing)
    if how.split and any(bot.persistent for bot in order.bots):
        raise SettingsError("--split cannot restart a bot on a socket or with a long lifetime.")
    in_parts = how.split or single_match.can_split(order)
    done = 0

    def on_game(game: GameRecord) -> None:
        nonlocal done
        done += 1
        if how.watch:
            click.echo(f"\nGame {done}")
            show_game(game, order.pairing.bots, _WATCH_DELAY)

    async def report_games() -> None:
        while not how.trace:
            before = done
            await trio.sleep(PATIENCE if how.watch else _TICK)
            if not how.watch:
                advance(done, max(done, match_settings.games))
            elif done == before:
                say(f"Game {done + 1} is still being played.")

    with progress("games") as advance:
        async with trio.open_nursery() as nursery:
            nursery.start_soon(report_games)
            if in_parts and len(single_match.parts_of(order)) > 1 and not (how.trace or how.watch):
                record = await single_match.play_on_workers(
                    order, in_parts, how.workers, how.pin, on_game
                )
            else:
                record = await _play_here(order, in_parts, how, on_game)
            nursery.cancel_scope.cancel()
    _print_match(record, seed, how.watch)


async def _play_here(
    order: MatchOrder, in_parts: bool, how: Showing, on_game: Callable[[GameRecord], None]
) -> MatchRecord:
    width = max(map(len, order.pairing.bots))

    def trace(bot: str, line: str) -> None:
        click.echo(f"{printable(bot):{width}} {line}")

    async def play(part: MatchOrder) -> MatchRecord:
        return await play_match(part, launcher, trace=trace if how.trace else None, on_game=on_game)

    with pinned(how.pin):
        async with Launcher(alone=True, echo_stderr=how.trace) as launcher:
            return await (single_match.play_in_parts(order, play, 1) if in_parts else play(order))


def _print_match(record: MatchRecord, seed: int, watched: bool) -> None:
    names = [printable(bot) for bot in record.result.pairing.bots]
    if not watched and len(record.games) <= _MOST_GAMES_LISTED:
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
