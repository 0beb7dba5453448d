"""What each check says to the bot. One that returns text has found something to warn of."""

from collections.abc import Callable
from itertools import chain, cycle, islice
from typing import Any

from blottleships.authoring.check.session import Session
from blottleships.model.records import Fault, Reason
from blottleships.players.clock import Clock
from blottleships.players.conversation import BotFault
from blottleships.protocol import requests
from blottleships.protocol.lines import MAX_LINE
from blottleships.protocol.replies import Ok
from blottleships.protocol.requests import BOMBARDED, DESCRIBE, FIRE, HIT, MISS, WHO, Request
from blottleships.rules.board import SQUARES, Square, target
from blottleships.rules.faults import FaultKind
from blottleships.rules.fleet import SHIPS
from blottleships.text import printable

FLEETS = 50
_UNPROMPTED = 20


async def greeting(session: Session) -> None:
    await session.greet()
    await session.ask(requests.MATCH_BEGIN)


async def enter_match(session: Session) -> None:
    await session.greet()
    await session.begin_match()


async def placing(session: Session) -> None:
    await enter_match(session)
    await session.begin_game()
    await session.place()


async def shooting(session: Session) -> None:
    await enter_match(session)
    await session.play(long=True)


async def games(session: Session) -> None:
    await enter_match(session)
    for long in (False, True, False, True):
        await session.play(long=long)


async def fresh_squares(session: Session) -> str | None:
    await enter_match(session)
    await session.play()
    _, shots = await session.play(long=True)
    if repeats := len(shots) - len(set(shots)):
        return f"in one game, {repeats} of its {len(shots)} shots were at squares it had tried"
    return None


async def matches(session: Session) -> None:
    await session.greet()
    for won in (False, True, False):
        await session.begin_match()
        await session.play(long=won)
        await session.end_match(won)
    await session.ask(requests.tournament_end(2, session.spec.dialect))


async def position(session: Session) -> None:
    await session.greet()
    await session.ask(requests.tournament_end(12, session.spec.dialect))


async def short_games(session: Session) -> None:
    """As when the opponent faults: before any ship is placed, after them all, and after a shot."""
    await enter_match(session)
    for ships, shots in ((), 0), (SHIPS, 0), (SHIPS, 1):
        await session.begin_game()
        await session.place(ships)
        for _ in range(shots):
            shot = await session.ask(FIRE)
            await session.ask(_outcome(session, target(shot.x, shot.y)))
        await session.end_game(True)
    await session.play()


async def fleets(session: Session) -> None:
    await enter_match(session)
    for _ in range(FLEETS):
        await session.begin_game()
        await session.place()
        await session.end_game(True)


async def name(session: Session) -> None:
    await session.greet()
    await session.ask(WHO)
    await session.begin_match()
    await session.play()
    await session.end_match(False)
    await session.ask(WHO)


async def metadata_order(session: Session) -> None:
    for questions in (DESCRIBE, DESCRIBE, WHO), ():
        await session.say_hello()
        await session.tell(*questions, requests.TOURNAMENT_BEGIN)
        await session.begin_match()
        await session.begin_game()
        await session.place()
        await session.player.say_goodbye()


async def metadata_in_game(session: Session) -> None:
    await session.greet()
    # A turn has three messages, so each of them comes after both questions.
    questions: list[Request[Any]] = [WHO, DESCRIBE]
    session.aside = cycle(questions).__next__
    await session.begin_match()
    await session.play()
    await session.end_match(False)


async def outcome(session: Session) -> None:
    await _unprompted(session, lambda square: _outcome(session, square))


async def bombarded(session: Session) -> None:
    await _unprompted(session, BOMBARDED.__getitem__)


async def seed(session: Session) -> str | None:
    plays, start = [], session.chance.getstate()
    for _ in range(2):
        session.chance.setstate(start)
        await enter_match(session)
        plays.append(await session.play())
        await session.player.say_goodbye()
    return None if plays[0] == plays[1] else "from the same seed, it played another game"


async def batch(session: Session) -> None:
    await enter_match(session)
    for long in (True, False):
        await session.play(long=long, batch=True)


def _outcome(session: Session, square: Square) -> Request[Ok]:
    return HIT[square] if square in session.hidden.squares else MISS[square]


async def _unprompted(session: Session, news_of: Callable[[Square], Request[Ok]]) -> None:
    """News before each of a game's first messages, from the first `where` on. Some comes twice."""
    await enter_match(session)
    squares = islice(cycle(session.chance.sample(SQUARES, _UNPROMPTED - 4)), _UNPROMPTED)
    # Nothing goes before `game begin`.
    asides = chain([None], map(news_of, squares))
    session.aside = lambda: next(asides, None)
    await session.play()


_SHORTEST_GRACE = 1.0


class Lingered(Exception):
    """It had to be killed. The conversation is over, so the evidence comes along."""

    def __init__(self, fault: Fault) -> None:
        self.fault = fault


async def goodbye(session: Session) -> str | None:
    """Its input stays open, so that only the word can make it leave."""
    await session.greet()
    link, patience = session.conversation.link, _patience(session)
    session.conversation.note_last_message(requests.GOODBYE)
    said = link.swap(requests.GOODBYE)
    await link.flush()
    clock = Clock(patience, link.meter, None)
    while more := await clock.wait(link.receive):
        said += more
        if len(said) > MAX_LINE:
            raise BotFault(Reason.PROTOCOL, FaultKind.EXTRA_LINE, "went on talking after `goodbye`")
    if more is None:
        raise BotFault(
            Reason.TIMEOUT,
            FaultKind.DID_NOT_EXIT,
            f"was still there {patience:g} s after `goodbye`",
        )
    remark = await _await_exit(session, "`goodbye`")
    line = printable(said.partition(b"\n")[0].decode(errors="replace"), 60)
    return f"answered `goodbye` with `{line}`" if said else remark


async def end_of_input(session: Session) -> str | None:
    await session.greet()
    await session.begin_match()
    remark = await _await_exit(session, "its input ended")
    if session.spec.connect:
        await session.greet()
    return remark


async def _await_exit(session: Session, event: str) -> str | None:
    wire, patience = session.conversation.wire(), _patience(session)
    ending = await session.conversation.link.close(b"", patience)
    await session.player.abort()
    if ending is None or ending.status == 0:
        return None
    if ending.status is None:
        message = f"was still running {patience:g} s after {event}"
        raise Lingered(
            Fault(
                side=0,
                reason=Reason.TIMEOUT,
                kind=FaultKind.DID_NOT_EXIT,
                message=message,
                wire=wire,
                stderr=ending.output,
            )
        )
    last_line = printable(ending.output.strip().rpartition("\n")[2], 200)
    return f"after {event}, it ended with status {ending.status}" + (last_line and f": {last_line}")


def _patience(session: Session) -> float:
    return max(session.match_settings.move_time, _SHORTEST_GRACE)
