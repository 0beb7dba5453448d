"""What `run` would play."""

import math

import click

from blottleships.cli.output.terminal import Column, print_note, print_table
from blottleships.config.settings import BotSettings, Settings, TournamentSettings
from blottleships.entries.prepare.checks import problems
from blottleships.entries.prepare.command import runs_as
from blottleships.formats import check_schedule, is_open_ended, match_count, round_count, warnings
from blottleships.text import counted

_SHORTEST_SECRET_SEED = 2**64


def print_plan(settings: Settings, tournament: TournamentSettings, workers: int) -> None:
    bots, schedule = tournament.bots, tournament.schedule
    keys = [bot.key for bot in bots]
    check_schedule(schedule, keys)
    broken = problems(bots, settings)
    matches = match_count(schedule, keys)
    rounds = f"{counted(round_count(schedule, keys), 'round')},"
    print_note(
        f"{tournament.name}: {schedule.format}, {counted(len(bots), 'bot')}, "
        f"{'at most' if is_open_ended(schedule) else rounds} "
        f"{counted(matches, 'match', 'matches')} "
        f"of {counted(tournament.match_settings.games, 'game')}",
        "bold",
    )
    click.echo()
    print_table(
        [
            Column("#", [str(seeding) for seeding in range(1, len(bots) + 1)]),
            Column("Bot", keys, left=True, style="bold"),
            Column(
                "Runs as", ["broken" if b.key in broken else _described(b) for b in bots], left=True
            ),
        ]
    )
    click.echo()
    for bot in bots:
        for note in bot.found.notes:
            print_note(f"{bot.key}: {note}", "dim")
    for key, problem in broken.items():
        print_note(f"{key} is broken, and would lose by no-show: {problem}")
    for warning in warnings(schedule, keys):
        print_note(f"Warning: {warning}")
    if tournament.match_settings.game_time is not None:
        print_note(_time_bound(tournament, workers))
    if tournament.seed is not None and tournament.seed < _SHORTEST_SECRET_SEED:
        print_note(
            "A bot could guess a `seed` this short, and so predict its opponents' fleets. "
            "Leave it unset in a real event."
        )
    print_note("Nothing was built or played.", "dim")


def _time_bound(tournament: TournamentSettings, workers: int) -> str:
    match_settings, schedule, keys = (
        tournament.match_settings,
        tournament.schedule,
        [b.key for b in tournament.bots],
    )
    assert match_settings.game_time is not None
    matches, rounds = match_count(schedule, keys), round_count(schedule, keys)
    matches += schedule.format == "double-knockout"
    all_known = schedule.format in ("round-robin", "gauntlet")
    never_decided = match_settings.draws and (all_known or schedule.format in ("swiss", "race"))
    match_time = 2 * match_settings.game_time * (match_settings.games + (not never_decided))
    in_turn = math.ceil(matches / workers)
    if not all_known or any(map(_is_persistent, tournament.bots)):
        # Some matches must wait for others. At worst, each round ends on a single worker.
        in_turn = min(matches, matches // workers + rounds)
    return (
        f"With game_time = {match_settings.game_time:g} s, a match's games take at most "
        f"{_duration(match_time)}, and all of them at most {_duration(in_turn * match_time)} on "
        f"{counted(workers, 'worker')}. Starting the bots, and waiting for a core, are extra."
    )


def _is_persistent(bot: BotSettings) -> bool:
    return bot.lifetime == "tournament" or bot.connects_in or bot.connect is not None


def _duration(seconds: float) -> str:
    """Rounded up, since it is a bound."""
    if seconds < 120:
        return f"{math.ceil(seconds)} s"
    hours, minutes = divmod(math.ceil(seconds / 60), 60)
    return f"{hours:,} h {minutes} min" if hours else f"{minutes} min"


def _described(bot: BotSettings) -> str:
    if bot.sample:
        return f"sample {bot.sample}"
    if bot.connect or bot.connects_in:
        return f"dialled at {bot.connect}" if bot.connect else "dials in"
    return runs_as(bot)
