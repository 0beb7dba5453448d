"""One game between two seats: checks each packet against the rules, relays it, and records."""

from collections import deque
from collections.abc import Sequence

import trio

from blottleships.hosts.connection import Connection, RateLimit
from blottleships.hosts.context import HostContext, Timer
from blottleships.hosts.ladder import HostedGame, ladder_names
from blottleships.hosts.schiffeversenken import wire
from blottleships.hosts.schiffeversenken.house import House
from blottleships.hosts.schiffeversenken.options import Options
from blottleships.hosts.schiffeversenken.rules import CLIENT, SERVER, Game
from blottleships.hosts.schiffeversenken.transcript import transcript
from blottleships.hosts.schiffeversenken.wire import Chat, Coin, Hit, Iam, Iamu, Packet, Shoot
from blottleships.version import __version__


class Instance:
    """The program at the other end of a connection. The specification calls it an instance."""

    def __init__(self, connection: Connection, releases: Sequence[wire.Release]) -> None:
        self.connection = connection
        self.release: wire.Release | None = None
        self.iam: Iam | None = None
        self.iamu: Iamu | None = None
        self.early_coin: Coin | None = None
        """A coin that it sent while it was waiting for an opponent."""
        self._releases = tuple(releases)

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

    def greet(self) -> None:
        self.tell(wire.Version(f"Blottleships/{__version__}", self._releases))

    def introduce(self, packet: wire.Version | Iam | Iamu) -> str | None:
        """Returns why the packet is ignored, if it is."""
        match packet:
            case wire.Version(_, releases) if self.release is None:
                self.release = wire.choose_release(self._releases, releases)
                if self.release is None:
                    self.connection.close("no version in common")
            case Iam() | Iamu() if self.release is None:
                return "VERSION must come first"
            case Iam() if self.iam is None:
                self.iam = packet
            case Iamu() if self.iamu is None:
                self.iamu = packet
            case _:
                return "only the first packet of this kind counts"
        return None


def result(game: Game, seats: Sequence[Instance | House], house_name: str) -> HostedGame:
    assert game.ending is not None
    given = [seat.name if isinstance(seat, Instance) else house_name for seat in seats]
    # The house bot is named first, so a client with the same name is the one that gets "(2)".
    order = -1 if isinstance(seats[CLIENT], House) else 1
    names = ladder_names(given[::order])[::order]
    fleets = {n: seat.fleet.squares for n, seat in enumerate(seats) if isinstance(seat, House)}
    return HostedGame(
        players=names,
        winners=() if game.ending.winner is None else (game.ending.winner,),
        reason=game.ending.reason,
        transcript=transcript(game, names, fleets),
        first=game.first or 0,
    )


# Without a limit, a side could win by sending so much chat that a slow opponent is dropped.
CHATS_A_SECOND = 1
CHAT_BURST = 50


class Session:
    """Seats are server, then client. Of two paired clients, the first acts as the server."""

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
            self._game.interrupt()
            self._finish()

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
            self._finish()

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
        self._game.forfeit(side, reason)
        self._finish()

    def _finish(self) -> None:
        game, ending = self._game, self._game.ending
        assert ending is not None
        self._clock.clear()
        self._pause.clear()
        for side, seat in enumerate(self._seats):
            if isinstance(seat, Instance):
                # The only way in which the protocol can tell an instance that it has not lost.
                if ending.reason != "sunk" and ending.winner in (side, None):
                    seat.tell(wire.Withdraw())
                seat.connection.close(f"the game is over: {ending.reason}")
        if game.first is not None or ending.reason == "withdrew":
            self.recorded = True
            self._context.record(result(game, self._seats, self._options.name))
