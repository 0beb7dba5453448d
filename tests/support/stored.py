"""Databases of seeded, legal games, made without starting any bot."""

import random

from blottleships.config.settings import BotSettings, TournamentSettings
from blottleships.formats import due, format_of
from blottleships.model.match_settings import MatchSettings
from blottleships.model.records import (
    BotSpec,
    Fault,
    GameRecord,
    Grid,
    Introduction,
    Mark,
    MatchRecord,
    MatchResult,
    Move,
    Pairing,
    Reason,
    Transcript,
)
from blottleships.model.schedule import Schedule
from blottleships.rules.board import SQUARES, IllegalMove, coordinates
from blottleships.rules.faults import FaultKind
from blottleships.rules.fleet import SHIPS, Fleet
from blottleships.rules.game import Game
from blottleships.rules.ships import Placement
from blottleships.store.matches import add_match
from blottleships.store.runs import finish_run, start_run

CRASH = Fault(
    side=1,
    reason=Reason.CRASH,
    kind=FaultKind.EXITED,
    message="/srv/event/entries/bob/run exited with status 1",
    wire="> outcome 4 4 hit\n< ok\n> fire",
    stderr='Traceback (most recent call last):\n  File "/srv/event/bob.py"\n\x1b[2JKeyError: 7\n',
)

TRANSCRIPT = Transcript(
    boards=(Grid("Sea", 3, 2),),
    setup=(Mark(0, 0, 0, "1", "side-0"), Mark(0, 2, 1, "2", "side-1")),
    moves=(
        Move("ann", "moves east", (Mark(0, 0, 0), Mark(0, 1, 0, "1", "side-0")), {"to": [1, 0]}),
        Move("ann", "fires", (Mark(0, 2, 1, "2", "hit"), Mark(0, 0, 1, "", "miss"))),
    ),
)


def random_fleet(rng):
    fleet = Fleet()
    while len(fleet.placements) < len(SHIPS):
        ship = SHIPS[len(fleet.placements)]
        try:
            fleet.add(Placement(ship, *coordinates(rng.choice(SQUARES)), rng.randrange(4)))
        except IllegalMove:
            continue
    return fleet


def random_game(rng, first=0, aim=None):
    """`aim()` gives one side's shots; by default every square, shuffled."""
    fleets = random_fleet(rng), random_fleet(rng)
    aims = [iter(aim() if aim else rng.sample(SQUARES, len(SQUARES))) for _ in fleets]
    game = Game(fleets, first, shot_limit=1000)
    while game.winner is None:
        game.shoot(next(aims[game.turn]))
    return GameRecord(
        first=first,
        winner=game.winner,
        reason=Reason.SUNK if game.sunk else Reason.SHOT_LIMIT,
        fleets=(fleets[0].pack(), fleets[1].pack()),
        shots=bytes(game.shots),
        hits=tuple(game.hits),
        thinking=(rng.random(), rng.random()),
        slowest=(rng.random() / 10, rng.random() / 10),
    )


def faulted_game(fault=CRASH):
    return GameRecord(first=0, winner=1 - fault.side, reason=fault.reason, faults=(fault,))


def match_of(games, number=1, bots=("ada", "bob"), pairing=None):
    pairing = pairing or Pairing(number=number, round=1, bots=bots)
    won = tuple(sum(game.winner == side for game in games) for side in (0, 1))
    winner = None if won[0] == won[1] else int(won[1] > won[0])
    return MatchRecord(
        result=MatchResult(
            pairing=pairing, games_won=won, winner=winner, drawn=winner is None and won[0] > 0
        ),
        games=tuple(games),
        introductions=tuple(Introduction(bot.upper(), f"I am {bot}") for bot in pairing.bots),
    )


def hosted_match(bots=("ann", "ben")):
    return match_of(
        [GameRecord(first=0, winner=0, reason="sunk", transcript=TRANSCRIPT)], bots=bots
    )


def begin(database, bots=("ada", "bob"), name="autumn", games=3, seed=1, **schedule):
    settings = TournamentSettings(
        name=name,
        bots=tuple(BotSettings(key=bot, sample="random") for bot in bots),
        schedule=Schedule(**schedule),
        match_settings=MatchSettings(games=games),
    )
    specs = [BotSpec(key=bot, content_hash=f"hash of {bot}") for bot in bots]
    highest = format_of(settings.schedule, bots).highest_number
    return start_run(database, settings, specs, seed=seed, highest_number=highest)


def play_out(database, run, order=list):
    """Store a whole tournament, each stage's matches in `order`, and return the records."""
    bots, records = [bot.key for bot in run.settings.bots], []
    while pairings := list(due(run.settings.schedule, bots, [r.result for r in records])):
        for pairing in order(pairings):
            rng = random.Random(f"{run.seed} {pairing.number}")
            games = [random_game(rng, n % 2) for n in range(run.settings.match_settings.games)]
            records.append(match_of(games, pairing=pairing))
            add_match(database, run, records[-1])
    finish_run(database, run)
    return records
