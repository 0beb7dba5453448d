"""One game between two seats: checks each packet against the rules, relays it, and records."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

import trio

from blottleships.hosts.connection import Connection, RateLimit
from blottleships.hosts.context import HostContext, Timer
from blottleships.hosts.ladder import HostedGame, ladder_names
from blottleships.hosts.schiffeversenken import wire
from blottleships.hosts.schiffeversenken.house import House
from blottleships.hosts.schiffeversenken.options import Options
from blottleships.hosts.schiffeversenken.rules import CLIENT, SERVER, Ending, Game
from blottleships.hosts.schiffeversenken.transcript import transcript
from blottleships.hosts.schiffeversenken.wire import Chat, Coin, Hit, Iam, Iamu, Packet, Shoot


@dataclass(eq=False)
class Instance:
    """The program at the other end of a connection. The specification calls it an instance."""

    connection: Connection
    release: wire.Release | None = None
    iam: Iam | None = None
    iamu: Iamu | None = None
    early_coin: Coin | None = None
    """A coin that it sent while it was waiting for an opponent."""

    @property
    def name(self) -> str:
        introduction = self.iamu or self.iam
        return introduction.name if introduction else ""

    @property
    def semester(self) -> int:
        assert self.iam is not None
        return self.iam.semester

    def tell(self, packet: Packet) -> None:
        self.connection.send(wire.encode(packet), packet)


# Without a limit, a side could win by sending so much chat that a slow opponent is dropped.
CHATS_A_SECOND = 1
CHAT_BURST = 50


class Session:
    """`seats` is the server and then the client. With --pair, the first client is the server."""

    def __init__(
        self, context: HostContext, options: Options, game: Game, seats: Sequence[Instance | House]
    ) -> None:
        self.recorded = False
        self._game = game
        self._context = context
        self._options = options
        self._seats = seats
        self._paired = all(isinstance(seat, Instance) for seat in seats)
        self._clock = Timer(context)
        self._pause = Timer(context)
        self._pausing = False
        self._held: tuple[int, Shoot] | None = None
        self._chats = [RateLimit(CHATS_A_SECOND, CHAT_BURST) for _ in seats]
        self._from_house: deque[tuple[int, Packet]] = deque()

    def begin(self) -> None:
        self._restart_clock()
        for side, seat in enumerate(self._seats):
            if coin := seat.coin if isinstance(seat, House) else seat.early_coin:
                self._take(side, coin)
        self._let_house_play()

    def take(self, instance: Instance, packet: Packet) -> str | None:
        """Returns why the packet is ignored, if it is."""
        why = self._take(self._seats.index(instance), packet)
        self._let_house_play()
        return why

    def leave(self, instance: Instance) -> None:
        if self._game.ending is None:
            self._forfeit(self._seats.index(instance), "left")

    def interrupt(self) -> None:
        if self._game.ending is None:
            self._finish(Ending(None, "interrupted"))

    def _take(self, side: int, packet: Packet) -> str | None:
        if self._game.ending is not None:
            return "the game is over"
        if why := self._check(side, packet):
            return why
        match packet:
            case Coin(bit):
                self._tossed(side, bit)
            case Shoot():
                self._shot(side, packet)
            case Hit():
                self._answered(side, packet)
            case wire.Withdraw():
                self._forfeit(side, "withdrew")
            case _:
                self._deliver(1 - side, packet)
        return None

    def _check(self, side: int, packet: Packet) -> str | None:
        match packet:
            case Coin(bit):
                return self._game.toss(side, bit)
            case Shoot(square):
                return self._game.shoot(side, square)
            case Hit(square, outcome):
                return self._game.answer(side, square, outcome)
            case Chat() if self._chats[side].spend(1, trio.current_time()):
                return "too much chat"
        return None

    def _tossed(self, side: int, bit: int) -> None:
        # Paired instances both think that they are the client, so one must see the opposite toss.
        flip = self._paired and side != SERVER
        if self._game.first is not None:
            self._restart_clock()
            if self._options.first_shot_delay:
                self._pausing = True
                self._pause.set(self._options.first_shot_delay, self._resume)
        self._deliver(1 - side, Coin(bit ^ flip))

    def _shot(self, side: int, shoot: Shoot) -> None:
        if self._pausing and isinstance(self._seats[1 - side], Instance):
            self._held = side, shoot
            self._clock.clear()
        else:
            self._pausing = False
            self._restart_clock()
            self._deliver(1 - side, shoot)

    def _resume(self) -> None:
        self._pausing = False
        if self._held is not None:
            self._shot(*self._held)

    def _answered(self, side: int, hit: Hit) -> None:
        self._deliver(1 - side, hit)
        if self._game.ending is None:
            self._restart_clock()
        else:
            self._finish(self._game.ending)

    def _deliver(self, side: int, packet: Packet) -> None:
        seat = self._seats[side]
        if isinstance(seat, Instance):
            seat.tell(packet)
        elif self._game.ending is None:
            self._from_house.extend((side, reply) for reply in seat.hear(packet))

    def _let_house_play(self) -> None:
        while self._from_house:
            self._take(*self._from_house.popleft())

    def _restart_clock(self) -> None:
        self._clock.set(self._options.move_time, self._time_up)

    def _time_up(self) -> None:
        self._forfeit(self._game.awaited[0], "timeout")

    def _forfeit(self, side: int, reason: str) -> None:
        self._finish(Ending(1 - side, reason))

    def _finish(self, ending: Ending) -> None:
        self._game.ending = ending
        self._clock.clear()
        self._pause.clear()
        for side, seat in enumerate(self._seats):
            if isinstance(seat, Instance):
                # WITHDRAW is the protocol's only way to tell an instance that it has not lost.
                if ending.reason != "sunk" and ending.winner in (side, None):
                    seat.tell(wire.Withdraw())
                seat.connection.close(f"the game is over: {ending.reason}")
        if self._game.first is not None or ending.reason == "withdrew":
            self._record(ending)

    def _record(self, ending: Ending) -> None:
        self.recorded = True
        seats = self._seats
        given = [seat.name if isinstance(seat, Instance) else self._options.name for seat in seats]
        # The house bot is named first, so a client with the same name is the one that gets "(2)".
        order = -1 if isinstance(seats[CLIENT], House) else 1
        names = ladder_names(given[::order])[::order]
        fleets = {n: seat.fleet.squares for n, seat in enumerate(seats) if isinstance(seat, House)}
        self._context.record(
            HostedGame(
                players=names,
                winners=() if ending.winner is None else (ending.winner,),
                reason=ending.reason,
                transcript=transcript(self._game, names, fleets),
                first=self._game.first or 0,
            )
        )
