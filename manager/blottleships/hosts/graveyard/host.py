"""The server: finds each request's game, and keeps the games' clocks."""

import math
from dataclasses import dataclass, field
from functools import partial

import trio

from blottleships.hosts.connection import Connection
from blottleships.hosts.context import HostContext, Timer
from blottleships.hosts.graveyard.session import Session
from blottleships.hosts.graveyard.wire import (
    ERRORS,
    Code,
    LineEnd,
    Malformed,
    Reader,
    Reply,
    Request,
    encode,
)

PAUSE = 1.0
"""A message with no padding or terminator counts as complete after this much silence."""


async def host(context: HostContext, *, max_games: int, house_wait: float) -> None:
    await context.listen(Lobby(context, max_games, house_wait).handle)


@dataclass
class _Table:
    session: Session
    clock: Timer
    house_timer: Timer
    connections: dict[int, Connection] = field(default_factory=dict)
    """Each player's latest connection, which a full host must not drop."""

    def seat(self, player: int, connection: Connection) -> None:
        self.connections.get(player, connection).in_game = False
        self.connections[player] = connection
        connection.in_game = True

    def clear(self) -> None:
        self.clock.clear()
        self.house_timer.clear()
        for connection in self.connections.values():
            connection.in_game = False


class Lobby:
    def __init__(self, context: HostContext, max_games: int, house_wait: float) -> None:
        self._context = context
        self._max_games = max_games
        self._house_wait = house_wait
        self._tables: dict[str, _Table] = {}
        context.on_stop.append(self._interrupt_games)

    async def handle(self, connection: Connection) -> None:
        reader = Reader()
        data: bytes | None = None
        while data != b"":
            data = None
            with trio.move_on_after(PAUSE if reader.may_be_whole else math.inf):
                data = await connection.receive()
            for message in reader.feed(data) if data else reader.flush(closed=data == b""):
                await connection.heard(message)
                self._respond(connection, message)

    def _respond(self, connection: Connection, message: Request | Malformed | LineEnd) -> None:
        match message:
            case LineEnd():
                connection.send(b"\n", message)
            case Malformed(answer):
                connection.send(answer.encode(), Reply(answer))
                connection.close("a malformed message")
            case Request():
                if reply := self._answer(message):
                    connection.send(encode(reply, message), reply)
                if reply is None or reply.code in ERRORS or reply.code is Code.LEFT:
                    connection.close("an error, or the game is over")
                elif table := self._tables.get(message.name):
                    table.seat(message.player, connection)

    def _answer(self, request: Request) -> Reply | None:
        table = self._tables.get(request.name)
        if request.code is Code.CREATE:
            return self._create(request, table)
        if table and table.session.password.matches(request.password):
            return table.session.answer(request, trio.current_time())
        if request.code in ERRORS:
            return None
        if request.code is Code.KEEPALIVE and not table:
            # A client's keepalives may start before its game does.
            return Reply(Code.KEEPALIVE)
        joining = request.code is Code.JOIN and request.padded
        return Reply(Code.INVALID_NAME if joining else Code.WRONG_CREDENTIALS)

    def _create(self, request: Request, same_name: _Table | None) -> Reply:
        if same_name and not same_name.session.disposable:
            return Reply(Code.INVALID_NAME)
        if same_name:
            self._remove(request.name)
        elif len(self._tables) >= self._max_games:
            disposable = next(
                (name for name, table in self._tables.items() if table.session.disposable), None
            )
            if disposable is None:
                return Reply(Code.TOO_MANY_GAMES)
            self._remove(disposable)
        session = Session(request, trio.current_time(), self._context.limits, self._context.record)
        self._tables[request.name] = table = _Table(
            session, Timer(self._context), Timer(self._context)
        )
        self._check_deadline(request.name)
        if self._context.house:
            table.house_timer.set(self._house_wait, partial(self._seat_house, session))
        return Reply(Code.CREATED)

    def _remove(self, name: str) -> None:
        self._tables.pop(name).clear()

    def _check_deadline(self, name: str) -> None:
        """Look at a game's deadline, which may have moved since its timer was set."""
        table, now = self._tables[name], trio.current_time()
        if now >= table.session.deadline:
            if table.session.ended:
                self._remove(name)
                return
            table.session.expire(now)
        table.clock.set(table.session.deadline - now, partial(self._check_deadline, name))

    def _seat_house(self, session: Session) -> None:
        if session.waiting:
            session.seat_house(self._context.random, trio.current_time())

    def _interrupt_games(self) -> None:
        for table in self._tables.values():
            table.session.abort("interrupted", (), trio.current_time())
