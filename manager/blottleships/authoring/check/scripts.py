"""What each check says to the bot. One that returns text has found something to warn of."""

from collections.abc import Callable
from itertools import chain, cycle, islice
from typing import Any

from blottleships.authoring.check.trial import Trial
from blottleships.protocol import requests
from blottleships.protocol.replies import Ok
from blottleships.protocol.requests import BOMBARDED, DESCRIBE, FIRE, HIT, MISS, WHO, Request
from blottleships.rules.board import SQUARES, Square, target
from blottleships.rules.fleet import SHIPS

FLEETS = 50
_UNPROMPTED = 20


async def greeting(trial: Trial) -> None:
    await trial.greet()
    await trial.ask(requests.MATCH_BEGIN)


async def enter_match(trial: Trial) -> None:
    await trial.greet()
    await trial.begin_match()


async def placing(trial: Trial) -> None:
    await enter_match(trial)
    await trial.begin_game()
    await trial.place()


async def shooting(trial: Trial) -> None:
    await enter_match(trial)
    await trial.play(long=True)


async def games(trial: Trial) -> None:
    await enter_match(trial)
    for long in (False, True, False, True):
        await trial.play(long=long)


async def fresh_squares(trial: Trial) -> str | None:
    await enter_match(trial)
    await trial.play()
    _, shots = await trial.play(long=True)
    if repeats := len(shots) - len(set(shots)):
        return f"in one game, {repeats} of its {len(shots)} shots were at squares it had tried"
    return None


async def matches(trial: Trial) -> None:
    await trial.greet()
    for won in (False, True, False):
        await trial.begin_match()
        await trial.play(long=won)
        await trial.end_match(won)
    await trial.ask(requests.tournament_end(2, trial.spec.dialect))


async def position(trial: Trial) -> None:
    await trial.greet()
    await trial.ask(requests.tournament_end(12, trial.spec.dialect))


async def short_games(trial: Trial) -> None:
    """As when the opponent faults: before any ship is placed, after them all, and after a shot."""
    await enter_match(trial)
    for ships, shots in ((), 0), (SHIPS, 0), (SHIPS, 1):
        await trial.begin_game()
        await trial.place(ships)
        for _ in range(shots):
            shot = await trial.ask(FIRE)
            await trial.ask(_outcome(trial, target(shot.x, shot.y)))
        await trial.end_game(True)
    await trial.play()


async def fleets(trial: Trial) -> None:
    await enter_match(trial)
    for _ in range(FLEETS):
        await trial.begin_game()
        await trial.place()
        await trial.end_game(True)


async def name(trial: Trial) -> None:
    await trial.greet()
    await trial.ask(WHO)
    await trial.begin_match()
    await trial.play()
    await trial.end_match(False)
    await trial.ask(WHO)


async def metadata_order(trial: Trial) -> None:
    for questions in (DESCRIBE, DESCRIBE, WHO), ():
        await trial.say_hello()
        await trial.tell(*questions, requests.TOURNAMENT_BEGIN)
        await trial.begin_match()
        await trial.begin_game()
        await trial.place()
        await trial.player.say_goodbye()


async def metadata_in_game(trial: Trial) -> None:
    await trial.greet()
    # A turn has three messages, so each of them comes after both questions.
    questions: list[Request[Any]] = [WHO, DESCRIBE]
    trial.aside = cycle(questions).__next__
    await trial.begin_match()
    await trial.play()
    await trial.end_match(False)


async def outcome(trial: Trial) -> None:
    await _unprompted(trial, lambda square: _outcome(trial, square))


async def bombarded(trial: Trial) -> None:
    await _unprompted(trial, BOMBARDED.__getitem__)


async def seed(trial: Trial) -> str | None:
    plays, start = [], trial.chance.getstate()
    for _ in range(2):
        trial.chance.setstate(start)
        await enter_match(trial)
        plays.append(await trial.play())
        await trial.player.say_goodbye()
    return None if plays[0] == plays[1] else "from the same seed, it played another game"


async def batch(trial: Trial) -> None:
    await enter_match(trial)
    for long in (True, False):
        await trial.play(long=long, batch=True)


def _outcome(trial: Trial, square: Square) -> Request[Ok]:
    return HIT[square] if square in trial.hidden.squares else MISS[square]


async def _unprompted(trial: Trial, news_of: Callable[[Square], Request[Ok]]) -> None:
    """News before each of a game's first messages, from the first `where` on. Some comes twice."""
    await enter_match(trial)
    squares = islice(cycle(trial.chance.sample(SQUARES, _UNPROMPTED - 4)), _UNPROMPTED)
    # Nothing goes before `game begin`.
    asides = chain([None], map(news_of, squares))
    trial.aside = lambda: next(asides, None)
    await trial.play()
