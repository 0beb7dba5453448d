"""One JGP game in play: takes the players' messages, and sends them the results."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Protocol

from blottleships.hosts.context import HostContext, Timer
from blottleships.hosts.jgp.house import House
from blottleships.hosts.jgp.rules import Action, Fire, Game, GameSettings, Scan
from blottleships.hosts.jgp.transcript import transcript
from blottleships.hosts.jgp.wire import EndOfGame, EndOfTurn, Reply, Start, StartOfGame, StartOfTurn
from blottleships.hosts.ladder import HostedGame


class Seat(Protocol):
    def tell(self, reply: Reply) -> None: ...
    def disconnect(self) -> None: ...


class Session:
    def __init__(
        self,
        context: HostContext,
        seats: Mapping[str, Seat | House],
        settings: GameSettings,
        move_time: float,
        on_end: Callable[["Session"], object],
    ) -> None:
        self._context = context
        self._seats = dict(seats)
        self._move_time = move_time
        self._on_end = on_end
        self._game = Game(tuple(seats), settings, turn_limit=context.limits.moves // len(seats))
        self._timer = Timer(context)

    def begin(self) -> None:
        for player in self._seats:
            self._tell(player, StartOfGame(tuple(name for name in self._seats if name != player)))
        self._timer.set(self._move_time, self._time_up)

    def take(self, player: str, order: Start | Action) -> str | None:
        """Returns why the order is ignored, if it is."""
        game = self._game
        if player not in self._seats or player not in game.awaited:
            return "the player has already acted in this turn"
        if game.placing and not isinstance(order, Start):
            return "a start position must come first"
        was_placing = game.placing
        self._enter(player, order)
        self._advance(was_placing)
        return None

    def leave(self, player: str) -> None:
        if player in self._seats:
            self._eliminate([player], "left")

    def interrupt(self) -> None:
        """Nobody has won or lost, and the protocol has no message for that."""
        for seat in self._seats.values():
            if not isinstance(seat, House):
                seat.disconnect()
        self._seats.clear()
        self._record((), "interrupted")

    def _time_up(self) -> None:
        self._eliminate(self._game.awaited, "timeout")

    def _eliminate(self, players: list[str], reason: str) -> None:
        was_placing = self._game.placing
        self._game.eliminate(players, reason)
        self._remove_losers()
        self._advance(was_placing)

    def _enter(self, player: str, order: Start | Action) -> None:
        if not isinstance(order, Start):
            self._game.act(player, order)
        elif self._game.placing:
            self._game.place(player, order.square)
        else:
            # Section 5.6 of the specification spells a scan with S, and section 4.1 with P.
            self._game.act(player, Scan(order.square))

    def _advance(self, was_placing: bool) -> None:
        game = self._game
        if game.reason is None and was_placing and not game.placing:
            self._start_turn()
        elif game.reason is None and not game.awaited:
            self._end_turn()
            if game.reason is None:
                self._start_turn()
        if game.reason is not None:
            for player in game.afloat:
                self._remove(player, won=len(game.afloat) == 1)
            self._record(game.afloat, game.reason)

    def _start_turn(self) -> None:
        for player in self._seats:
            self._tell(player, StartOfTurn(self._game.ships[player].hit_points))
        if self._game.awaited:
            self._timer.set(self._move_time, self._time_up)
        else:
            # Only house players are left. Other games get their chance between these turns.
            self._timer.set(0, partial(self._advance, was_placing=False))

    def _end_turn(self) -> None:
        turn = self._game.resolve()
        for effect in turn.effects:
            hit = isinstance(effect.action, Fire) and bool(effect.found)
            self._tell(effect.player, EndOfTurn(hit, turn.sightings(effect)))
        self._remove_losers()

    def _record(self, winners: Sequence[str], reason: str) -> None:
        game = self._game
        self._timer.clear()
        self._on_end(self)
        self._context.record(
            HostedGame(
                players=tuple(game.players),
                winners=tuple(map(game.players.index, winners)),
                reason=reason,
                transcript=transcript(game),
            )
        )

    def _remove_losers(self) -> None:
        for player in [name for name in self._seats if name not in self._game.afloat]:
            self._remove(player, won=False)

    def _remove(self, player: str, won: bool) -> None:
        self._tell(player, EndOfGame(won))
        if not isinstance(seat := self._seats.pop(player), House):
            seat.disconnect()

    def _tell(self, player: str, reply: Reply) -> None:
        seat = self._seats[player]
        if not isinstance(seat, House):
            seat.tell(reply)
        elif order := seat.hear(reply):
            self._enter(player, order)
