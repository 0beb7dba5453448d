"""Two players at one game: what each is told, the clock, and the ending."""

from collections.abc import Callable
from typing import Protocol

from blottleships.hosts.battleship_plus import wire
from blottleships.hosts.battleship_plus.house import House
from blottleships.hosts.battleship_plus.rules import MOST_TIMEOUTS, Ending, Game, Setup
from blottleships.hosts.battleship_plus.transcript import transcript
from blottleships.hosts.context import HostContext, Timer
from blottleships.hosts.ladder import HostedGame, ladder_names

PLACING_TIME = 600.0


class Seat(Protocol):
    name: str

    def tell(self, reply: wire.Reply) -> None: ...


class Session:
    def __init__(
        self,
        context: HostContext,
        setup: Setup,
        seats: tuple[Seat, Seat],
        on_end: Callable[[], None],
    ) -> None:
        self._context = context
        self._seats = seats
        self._on_end = on_end
        self._game = Game(setup, first=context.random.randrange(2))
        self._clock = Timer(context)
        self._clock.set(PLACING_TIME, self._time_out)
        self._over = False
        for side, seat in enumerate(seats):
            seat.tell(wire.StartGame(setup, seats[1 - side].name))

    def act(self, seat: Seat, action: wire.Action) -> None:
        self._apply(self._seats.index(seat), action)
        self._let_house_play()

    def opponent_of(self, seat: Seat) -> Seat:
        return self._seats[1 - self._seats.index(seat)]

    def leave(self, seat: Seat) -> None:
        winner = 1 - self._seats.index(seat)
        self._end("left", (winner,), Ending.CONNECTION_CLOSED, Ending.OTHER)

    def interrupt(self) -> None:
        self._end("interrupted", (), Ending.CONNECTION_CLOSED, Ending.CONNECTION_CLOSED)

    def _let_house_play(self) -> None:
        for side, seat in enumerate(self._seats):
            while isinstance(seat, House) and not self._over and (action := seat.act()):
                self._apply(side, action)

    def _apply(self, side: int, action: wire.Action) -> None:
        match action:
            case wire.Place():
                self._place(side, action)
            case wire.Shoot(counter, square):
                shot = self._game.shoot(side, counter, square)
                self._announce(wire.Hit(shot.sunk, square) if shot.ship_hit else wire.Fail(square))
            case wire.Move(counter, ship, direction):
                move = self._game.move(side, counter, ship, direction)
                self._announce(wire.Moved(tuple(sorted(move.missed & move.after.squares()))))
            case wire.Abort():
                self._end("aborted", (1 - side,), Ending.OPPONENT_ABORTED, Ending.OTHER)

    def _place(self, side: int, place: wire.Place) -> None:
        again = side in self._game.placed
        self._game.place(side, place.placements)
        if not again:
            self._seats[1 - side].tell(wire.Placed())
        if self._game.started:
            self._seats[self._game.first].tell(wire.YouStart())
            self._seats[1 - self._game.first].tell(wire.Wait())
            self._restart_clock()

    def _time_out(self) -> None:
        if self._game.started:
            self._game.miss_turn()
            self._announce(wire.Timeout())
            self._let_house_play()
        elif ready := tuple(self._game.placed):
            self._end("timeout", ready, Ending.OPPONENT_TIMED_OUT, Ending.OPPONENT_WON)
        else:
            self._end("abandoned", (), Ending.OTHER, Ending.OTHER)

    def _announce(self, outcome: wire.Outcome) -> None:
        game = self._game
        for seat in self._seats:
            seat.tell(outcome)
        if game.won:
            self._end("sunk", (game.to_move,), Ending.YOU_WON, Ending.OPPONENT_WON)
        elif MOST_TIMEOUTS in game.timeouts:
            self._end("timeout", (game.to_move,), Ending.OPPONENT_TIMED_OUT, Ending.OPPONENT_WON)
        elif len(game.turns) >= self._context.limits.moves:
            self._end("move-limit", (0, 1), Ending.OTHER, Ending.OTHER)
        else:
            self._restart_clock()

    def _restart_clock(self) -> None:
        self._clock.set(self._game.setup.round_time, self._time_out)

    def _end(
        self, reason: str, winners: tuple[int, ...], to_winner: Ending, to_loser: Ending
    ) -> None:
        self._over = True
        self._clock.clear()
        self._on_end()
        for side, seat in enumerate(self._seats):
            seat.tell(wire.EndGame(to_winner if side in winners else to_loser))
        names = ladder_names(seat.name for seat in self._seats)
        self._context.record(
            HostedGame(
                players=names,
                winners=winners,
                reason=reason,
                transcript=transcript(self._game, names),
                first=self._game.first,
            )
        )
