"""The server: finds each request's game, and keeps the games' clocks."""

import math
from dataclasses import dataclass, field
from functools import partial

import trio

from blottleships.hosts.alarm import Alarm
from blottleships.hosts.connection import Connection
from blottleships.hosts.graveyard.relay import Relay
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
from blottleships.hosts.venue import Venue

PAUSE = 1.0
"""A message with no padding or terminator is taken as whole after this much silence."""


async def host(venue: Venue, *, max_games: int, house_wait: float) -> None:
    await venue.listen(Server(venue, max_games, house_wait).attend)


@dataclass
class _Table:
    relay: Relay
    clock: Alarm
    house_alarm: Alarm
    connections: dict[int, Connection] = field(default_factory=dict)
    """Each player's latest, which a full host must not drop."""

    def seat(self, player: int, connection: Connection) -> None:
        self.connections.get(player, connection).keep = False
        self.connections[player] = connection
        connection.keep = True

    def clear(self) -> None:
        self.clock.clear()
        self.house_alarm.clear()
        for connection in self.connections.values():
            connection.keep = False


class Server:
    def __init__(self, venue: Venue, max_games: int, house_wait: float) -> None:
        self._venue = venue
        self._max_games = max_games
        self._house_wait = house_wait
        self._tables: dict[str, _Table] = {}
        venue.farewells.append(self._interrupt_games)

    async def attend(self, connection: Connection) -> None:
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
        if table and table.relay.password.matches(request.password):
            return table.relay.answer(request, trio.current_time())
        if request.code in ERRORS:
            return None
        if request.code is Code.KEEPALIVE and not table:
            # A client's keepalives may start before its game does.
            return Reply(Code.KEEPALIVE)
        joining = request.code is Code.JOIN and request.padded
        return Reply(Code.INVALID_NAME if joining else Code.WRONG_CREDENTIALS)

    def _create(self, request: Request, namesake: _Table | None) -> Reply:
        if namesake and not namesake.relay.spent:
            return Reply(Code.INVALID_NAME)
        if namesake:
            self._remove(request.name)
        elif len(self._tables) >= self._max_games:
            spent = next((name for name, table in self._tables.items() if table.relay.spent), None)
            if spent is None:
                return Reply(Code.TOO_MANY_GAMES)
            self._remove(spent)
        relay = Relay(request, trio.current_time(), self._venue.limits, self._venue.record)
        self._tables[request.name] = table = _Table(relay, Alarm(self._venue), Alarm(self._venue))
        self._watch(request.name)
        if self._venue.house:
            table.house_alarm.set(self._house_wait, partial(self._seat_house, relay))
        return Reply(Code.CREATED)

    def _remove(self, name: str) -> None:
        self._tables.pop(name).clear()

    def _watch(self, name: str) -> None:
        """Look at a game's deadline, which may have moved since its alarm was set."""
        table, now = self._tables[name], trio.current_time()
        if now >= table.relay.deadline:
            if table.relay.ended:
                self._remove(name)
                return
            table.relay.expire(now)
        table.clock.set(table.relay.deadline - now, partial(self._watch, name))

    def _seat_house(self, relay: Relay) -> None:
        if relay.waiting:
            relay.seat_house(self._venue.random, trio.current_time())

    def _interrupt_games(self) -> None:
        for table in self._tables.values():
            table.relay.break_off("interrupted", (), trio.current_time())
