"""One game on the server: the last move, who is still there, and the result."""

import math
from collections.abc import Callable
from random import Random

from blottleships.hosts.connection import Limits
from blottleships.hosts.graveyard import house
from blottleships.hosts.graveyard.rules import Game, Step, Turn
from blottleships.hosts.graveyard.transcript import transcript
from blottleships.hosts.graveyard.wire import ERRORS, Code, Reply, Request
from blottleships.hosts.ladder import HOUSE, HostedGame

EXPIRY = 60.0
# What the bare style must be told before anyone has moved: off the board, and by player 2.
_NO_MOVE = ("84", "84", "2")


class Session:
    """Its methods take the time, and do no I/O."""

    def __init__(
        self,
        creation: Request,
        now: float,
        limits: Limits,
        record: Callable[[HostedGame], None],
    ) -> None:
        assert creation.board
        self.password = creation.password
        self._name = creation.name
        self._board = creation.board
        self._limits = limits
        self._record = record
        self._game = Game(*creation.board)
        self._turns: list[Turn] = []
        self._seen = {0: now}
        """When each player was last heard from."""
        self._moved_at = now
        self._house: Random | None = None
        self._recorded = False
        self._delivered = True
        self._aborted = False
        self._ended_at: float | None = None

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

    @property
    def deadline(self) -> float:
        if self._ended_at is not None:
            return self._ended_at + EXPIRY
        return min(min(self._seen.values()) + EXPIRY, self._moved_at + self._limits.idle)

    def seat_house(self, random: Random, now: float) -> None:
        self._house = random
        self._seen[1], self._moved_at = math.inf, now
        self._house_moves(now)

    def answer(self, request: Request, now: float) -> Reply | None:
        """The request has this game's name and password. A client's error is not answered."""
        side = request.player - 1
        if request.code is Code.JOIN:
            return self._join(now)
        if side not in self._seen:
            early = request.code is Code.KEEPALIVE
            return Reply(Code.KEEPALIVE if early else Code.WRONG_CREDENTIALS)
        if side == 1 and self._house:
            return Reply(Code.WRONG_CREDENTIALS)
        self._seen[side] = now
        if request.code in ERRORS:
            self.abort("error", (), now)
            return None
        if self._aborted:
            return Reply(Code.LEFT)
        if request.step:
            return self._move(side, request.step, request.padded, now)
        if request.code is Code.POLL:
            return self._poll(side, request.padded)
        if request.code is Code.HAS_JOINED and not self.waiting:
            return Reply(Code.JOINED, self._board)
        return Reply(Code.KEEPALIVE)

    def expire(self, now: float) -> None:
        """Call at the deadline of a game that has not ended."""
        present = tuple(side for side, seen in self._seen.items() if now - seen < EXPIRY / 2)
        if now >= self._moved_at + self._limits.idle:
            self.abort("timeout", (1 - self._game.to_move,), now)
        else:
            self.abort("left" if present else "abandoned", present, now)

    def abort(self, reason: str, winners: tuple[int, ...], now: float) -> None:
        if not self.ended:
            self._aborted = True
            self._ended_at = now
            self._record_result(reason, winners)

    def _join(self, now: float) -> Reply:
        if not self.waiting:
            return Reply(Code.LEFT if self._aborted else Code.THREE_IS_A_CROWD)
        self._seen[1] = self._moved_at = now
        return Reply(Code.JOINED, self._board)

    def _poll(self, side: int, padded: bool) -> Reply:
        if self._turns and self._turns[-1].side != side:
            self._delivered = True
        elif padded:
            return Reply(Code.KEEPALIVE)
        return self._last_move()

    def _move(self, side: int, step: Step, padded: bool, now: float) -> Reply:
        if self._turns and self._turns[-1].step == step:
            return self._last_move() if padded else Reply(Code.KEEPALIVE)
        if self.ended:
            return Reply(Code.LEFT)
        self._play(side, step, now)
        reply = self._last_move()
        self._house_moves(now)
        return reply

    def _house_moves(self, now: float) -> None:
        if self._house and self._game.to_move == 1 and not self.ended:
            self._play(1, house.choose(self._game, self._house), now)

    def _play(self, side: int, step: Step, now: float) -> None:
        self._turns.append(turn := self._game.play(side, step))
        self._moved_at = now
        self._delivered = side == 0 and self._house is not None
        if turn.piece is None:
            self._record_result("illegal-move", ())
        if (winner := self._game.winner) is not None:
            self._ended_at = now
            self._record_result("no-moves", (winner,))
        elif len(self._turns) >= self._limits.moves:
            self.abort("move-limit", (0, 1), now)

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
        names = (f"{self._name}/1", HOUSE if self._house else f"{self._name}/2")
        told = transcript(self._turns, names, self._game.first_colour)
        self._record(HostedGame(players=names, winners=winners, reason=reason, transcript=told))
