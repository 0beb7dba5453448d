"""Refereeing one game."""

from collections.abc import Awaitable, Callable

import trio

from blottleships.model.match_settings import MatchSettings
from blottleships.model.records import Fault, GameRecord, Reason
from blottleships.protocol import requests
from blottleships.protocol.replies import Shoot
from blottleships.protocol.requests import BOMBARDED, FIRE, HIT, MISS
from blottleships.referee.seat import BATCH_NOTICES, Seat
from blottleships.rules.board import Square, target
from blottleships.rules.faults import BotFault
from blottleships.rules.fleet import SHIPS, Fleet
from blottleships.rules.game import Game

# Quick replies never wait in Trio, so without checkpoints a game could not be cancelled.
_SHOTS_PER_CHECKPOINT = 128


class Referee:
    """Plays game `number` of a match, counting from 0."""

    def __init__(
        self, seats: tuple[Seat, Seat], number: int, first: int, match_settings: MatchSettings
    ) -> None:
        self._seats = seats
        self._in_order = (seats[first], seats[1 - first])
        self._number = number
        self._match_settings = match_settings
        self._fleets = (Fleet(), Fleet())
        self._game: Game | None = None
        self._faults: list[Fault] = []
        self._speaking = seats[first]

    async def play(self, when_ready: Callable[[], Awaitable[None]] | None) -> GameRecord:
        """A bot's fault is a result, not an error."""
        await self._gather()
        present = [seat for seat in self._seats if seat.joined]
        if when_ready:
            # The bots may not think while they wait. Each is resumed by its next message.
            for seat in present:
                if meter := seat.conversation.link.meter:
                    meter.pause()
            await when_ready()
        await trio.lowlevel.checkpoint()
        for seat in present:
            seat.conversation.start_game_clock()
        self._link_opponents()
        for seat in self._in_order:
            if seat.joined:
                await self._attempt(seat, lambda seat: seat.ask(requests.GAME_BEGIN))
        for seat in self._in_order:
            if not self._faults:
                await self._attempt(seat, self._place_fleet)
        if not self._faults:
            await self._attempt(self._in_order[0], self._exchange_shots)
        winner, reason = self._verdict()
        for seat in present:
            seat.conversation.stop_game_clock()
        await self._announce(winner)
        thinking, slowest = [0.0, 0.0], [0.0, 0.0]
        for seat in present:
            seat.conversation.link.opponent = None
            thinking[seat.side] = seat.conversation.thinking
            slowest[seat.side] = seat.conversation.slowest
        return GameRecord(
            first=self._in_order[0].side,
            winner=winner,
            reason=reason,
            fleets=(self._fleets[0].pack(), self._fleets[1].pack()),
            shots=bytes(self._game.shots) if self._game else b"",
            hits=(self._game.hits[0], self._game.hits[1]) if self._game else (0, 0),
            thinking=(thinking[0], thinking[1]),
            slowest=(slowest[0], slowest[1]),
            faults=tuple(self._faults),
        )

    def _link_opponents(self) -> None:
        for mine, theirs in (self._seats, self._seats[::-1]):
            if mine.joined and theirs.joined:
                mine.conversation.link.opponent = theirs.conversation.link.meter

    async def _attempt(
        self, seat: Seat, step: Callable[[Seat], Awaitable[object]], decisive: bool = True
    ) -> None:
        self._speaking = seat
        try:
            await step(seat)
        except BotFault as fault:
            self._faults.append(await self._speaking.drop(fault, decisive))

    async def _gather(self) -> None:
        """Start any bots that are not in the match yet. They start at the same time."""
        absent = [seat for seat in self._seats if not seat.joined]
        if not absent:
            return

        async def start(seat: Seat) -> None:
            try:
                await seat.start(self._number)
            except BotFault as fault:
                self._faults.append(await seat.drop(fault))

        async with trio.open_nursery() as nursery:
            for seat in absent:
                nursery.start_soon(start, seat)
        for seat in absent:
            if seat.player.conversation:
                await self._attempt(
                    seat, lambda seat: seat.join(self._number, self._seats[1 - seat.side].name)
                )
        self._faults.sort(key=lambda fault: fault.side)

    async def _place_fleet(self, seat: Seat) -> None:
        for ship in SHIPS:
            self._fleets[seat.side].add(await seat.ask(requests.WHERE[ship]))

    async def _exchange_shots(self, shooter: Seat) -> None:
        """Shoot until the game is decided. News of the last shot is left for `_announce`."""
        self._game = game = Game(self._fleets, shooter.side, self._match_settings.shot_limit)
        other = self._seats[1 - shooter.side]
        while True:
            for _ in range(_SHOTS_PER_CHECKPOINT):
                self._speaking = shooter
                if len(shooter.news) == BATCH_NOTICES:
                    square = shooter.conversation.fire_after(*shooter.news)
                    if square is None:
                        square = await self._finish_batch(shooter)
                    shooter.news.clear()
                else:
                    if shooter.news:
                        await shooter.tell()
                    shot = await shooter.ask(FIRE)
                    square = target(shot.x, shot.y)
                shooter.news.append(HIT[square] if game.shoot(square) else MISS[square])
                other.news.append(BOMBARDED[square])
                if game.winner is not None:
                    return
                if not shooter.batch:
                    await shooter.ask(shooter.news.pop())
                if not other.batch:
                    self._speaking = other
                    await other.ask(other.news.pop())
                shooter, other = other, shooter
            await trio.lowlevel.checkpoint()

    async def _finish_batch(self, shooter: Seat) -> Square:
        spent = shooter.conversation.thinking
        try:
            shot = await shooter.conversation.finish_batch()
        except BotFault as fault:
            shot = await self._fire_without_batch(shooter, fault, spent)
        return target(shot.x, shot.y)

    async def _fire_without_batch(self, shooter: Seat, fault: BotFault, spent: float) -> Shoot:
        """We chose to send this batch, so the fault counts only if it happens without one too."""
        if not shooter.may_blame_batch(fault):
            raise fault
        outcome, bombarded = shooter.news
        await shooter.restart_without_batches(fault, spent)
        self._link_opponents()
        try:
            await shooter.ask(outcome)
        except BotFault:
            # Without batches, the game would have ended before the opponent's last shot.
            assert self._game
            shots = self._game.shots[:-1]
            self._game = Game(self._fleets, self._in_order[0].side, self._match_settings.shot_limit)
            for square in shots:
                self._game.shoot(square)
            raise
        await shooter.ask(bombarded)
        shot: Shoot = await shooter.ask(FIRE)
        shooter.blame_batch()
        return shot

    def _verdict(self) -> tuple[int | None, Reason]:
        if not self._faults:
            assert self._game
            return self._game.winner, Reason.SUNK if self._game.sunk else Reason.SHOT_LIMIT
        fault = self._faults[0]
        return (1 - fault.side if len(self._faults) == 1 else None), fault.reason

    async def _announce(self, winner: int | None) -> None:
        def tell_result(seat: Seat) -> Awaitable[None]:
            return seat.tell(*requests.game_end(seat.side == winner, seat.player.spec.dialect))

        # The last shooter hears its outcome before the other hears of the shot.
        in_order = (self._speaking, self._seats[1 - self._speaking.side])
        for step in (Seat.tell, tell_result):
            for seat in in_order:
                if seat.joined:
                    await self._attempt(seat, step, decisive=False)
