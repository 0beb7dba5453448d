"""One game on the server: the last move, who is still there, the clock and the result."""

import math
from collections.abc import Callable

import trio

from blottleships.hosts.connection import Connection
from blottleships.hosts.context import HostContext, Timer
from blottleships.hosts.graveyard import house
from blottleships.hosts.graveyard.rules import Game, Step, Turn
from blottleships.hosts.graveyard.transcript import transcript
from blottleships.hosts.graveyard.wire import ERRORS, Code, Reply, Request
from blottleships.hosts.ladder import HOUSE, HostedGame

EXPIRY = 60.0
# A bare-style client always expects a last move. At first it is off the board, and by player 2.
_NO_MOVE = ("84", "84", "2")


class Session:
    def __init__(
        self,
        context: HostContext,
        creation: Request,
        house_wait: float,
        on_expiry: Callable[[], None],
    ) -> None:
        assert creation.board
        self.password = creation.password
        self._name = creation.name
        self._board = creation.board
        self._context = context
        self._on_expiry = on_expiry
        self._game = Game(*creation.board)
        self._turns: list[Turn] = []
        self._moved_at = trio.current_time()
        self._seen = {0: self._moved_at}
        """When each player was last heard from."""
        self._connections: dict[int, Connection] = {}
        """Each player's latest connection, which a full host must not drop."""
        self._has_house = False
        self._recorded = False
        self._delivered = True
        self._aborted = False
        self._ended_at: float | None = None
        self._clock = Timer(context)
        self._house_timer = Timer(context)
        self._check_deadline()
        if context.house:
            self._house_timer.set(house_wait, self._seat_house)

    @property
    def waiting(self) -> bool:
        return 1 not in self._seen and not self.ended

    @property
    def ended(self) -> bool:
        return self._ended_at is not None

    @property
    def disposable(self) -> bool:
        """Whether nobody needs it any more, so that its name may be used again."""
        return self.ended and (self._delivered or self._aborted)

    def seat(self, player: int, connection: Connection) -> None:
        self._connections.get(player, connection).in_game = False
        self._connections[player] = connection
        connection.in_game = True

    def close(self) -> None:
        self._clock.clear()
        self._house_timer.clear()
        for connection in self._connections.values():
            connection.in_game = False

    def answer(self, request: Request) -> Reply | None:
        """The request has this game's name and password. A client's error is not answered."""
        side = request.player - 1
        if request.code is Code.JOIN:
            return self._join()
        if side not in self._seen:
            early = request.code is Code.KEEPALIVE
            return Reply(Code.KEEPALIVE if early else Code.WRONG_CREDENTIALS)
        if side == 1 and self._has_house:
            return Reply(Code.WRONG_CREDENTIALS)
        self._seen[side] = trio.current_time()
        if request.code in ERRORS:
            self.abort("error", ())
            return None
        if self._aborted:
            return Reply(Code.LEFT)
        if request.step:
            return self._move(side, request.step, request.padded)
        if request.code is Code.POLL:
            return self._poll(side, request.padded)
        if request.code is Code.HAS_JOINED and not self.waiting:
            return Reply(Code.JOINED, self._board)
        return Reply(Code.KEEPALIVE)

    def abort(self, reason: str, winners: tuple[int, ...]) -> None:
        if not self.ended:
            self._aborted = True
            self._ended_at = trio.current_time()
            self._record_result(reason, winners)

    @property
    def _deadline(self) -> float:
        if self._ended_at is not None:
            return self._ended_at + EXPIRY
        return min(min(self._seen.values()) + EXPIRY, self._moved_at + self._context.limits.idle)

    def _check_deadline(self) -> None:
        """The deadline may have moved since the clock was set."""
        now = trio.current_time()
        if now >= self._deadline:
            if self.ended:
                self._on_expiry()
                return
            present = tuple(side for side, seen in self._seen.items() if now - seen < EXPIRY / 2)
            if now >= self._moved_at + self._context.limits.idle:
                self.abort("timeout", (1 - self._game.to_move,))
            else:
                self.abort("left" if present else "abandoned", present)
        self._clock.set(self._deadline - now, self._check_deadline)

    def _seat_house(self) -> None:
        if self.waiting:
            self._has_house = True
            self._seen[1], self._moved_at = math.inf, trio.current_time()
            self._house_moves()

    def _join(self) -> Reply:
        if not self.waiting:
            return Reply(Code.LEFT if self._aborted else Code.THREE_IS_A_CROWD)
        self._seen[1] = self._moved_at = trio.current_time()
        return Reply(Code.JOINED, self._board)

    def _poll(self, side: int, padded: bool) -> Reply:
        if self._turns and self._turns[-1].side != side:
            self._delivered = True
        elif padded:
            return Reply(Code.KEEPALIVE)
        return self._last_move()

    def _move(self, side: int, step: Step, padded: bool) -> Reply:
        if self._turns and self._turns[-1].step == step:
            return self._last_move() if padded else Reply(Code.KEEPALIVE)
        if self.ended:
            return Reply(Code.LEFT)
        self._play(side, step)
        reply = self._last_move()
        self._house_moves()
        return reply

    def _house_moves(self) -> None:
        if self._has_house and self._game.to_move == 1 and not self.ended:
            self._play(1, house.choose(self._game, self._context.random))

    def _play(self, side: int, step: Step) -> None:
        self._turns.append(turn := self._game.play(side, step))
        self._moved_at = trio.current_time()
        self._delivered = side == 0 and self._has_house
        if turn.piece is None:
            self._record_result("illegal-move", ())
        if (winner := self._game.winner) is not None:
            self._ended_at = trio.current_time()
            self._record_result("no-moves", (winner,))
        elif len(self._turns) >= self._context.limits.moves:
            self.abort("move-limit", (0, 1))

    def _last_move(self) -> Reply:
        if not self._turns:
            return Reply(Code.MOVED, _NO_MOVE)
        side, (source, target), *_ = self._turns[-1]
        return Reply(Code.MOVED, (repr(source), repr(target), str(side + 1)))

    def _record_result(self, reason: str, winners: tuple[int, ...]) -> None:
        """Only the first result counts. A game that nobody joined is not recorded."""
        if self._recorded or 1 not in self._seen:
            return
        self._recorded = True
        if any(turn.piece is None for turn in self._turns):
            reason, winners = "illegal-move", ()
        names = (f"{self._name}/1", HOUSE if self._has_house else f"{self._name}/2")
        told = transcript(self._turns, names, self._game.first_colour)
        game = HostedGame(players=names, winners=winners, reason=reason, transcript=told)
        self._context.record(game)
