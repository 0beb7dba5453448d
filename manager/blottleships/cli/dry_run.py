"""What `run` would play."""

import os
import shlex

import click

from blottleships.cli.terminal import Column, print_note, print_table
from blottleships.config.settings import BotSettings, TournamentSettings
from blottleships.formats import check_schedule, match_count, round_count
from blottleships.text import counted


def print_plan(tournament: TournamentSettings) -> None:
    bots, schedule = tournament.bots, tournament.schedule
    keys = [bot.key for bot in bots]
    check_schedule(schedule, keys)
    matches = match_count(schedule, keys)
    print_note(
        f"{tournament.name}: {schedule.format}, {counted(len(bots), 'bot')}, "
        f"{counted(round_count(schedule, keys), 'round')}, {counted(matches, 'match', 'matches')} "
        f"of {counted(tournament.terms.games, 'game')}",
        "bold",
    )
    click.echo()
    print_table(
        [
            Column("#", [str(seeding) for seeding in range(1, len(bots) + 1)]),
            Column("Bot", keys, left=True, style="bold"),
            Column("Runs as", [_described(bot) for bot in bots], left=True),
        ]
    )
    click.echo()
    for bot in bots:
        if bot.problem:
            print_note(f"{bot.key} is broken, and would lose by no-show: {bot.problem}")
    print_note("Nothing was built or played.", "dim")


def _described(bot: BotSettings) -> str:
    if bot.problem:
        return "broken"
    if bot.sample:
        return f"sample {bot.sample}"
    if bot.connect or bot.dials_in:
        return f"dialled at {bot.connect}" if bot.connect else "dials in"
    runs = f"classic {os.path.basename(bot.classic)}" if bot.classic else shlex.join(bot.command)
    return f"{runs}, built by {shlex.join(bot.build)}" if bot.build else runs
