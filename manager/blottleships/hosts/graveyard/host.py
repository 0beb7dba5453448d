"""The server: creates games, and passes each request to its game."""

import math
from functools import partial

import trio

from blottleships.hosts.connection import Connection
from blottleships.hosts.context import HostContext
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


class Lobby:
    def __init__(self, context: HostContext, max_games: int, house_wait: float) -> None:
        self._context = context
        self._max_games = max_games
        self._house_wait = house_wait
        self._sessions: dict[str, Session] = {}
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
                elif session := self._sessions.get(message.name):
                    session.seat(message.player, connection)

    def _answer(self, request: Request) -> Reply | None:
        session = self._sessions.get(request.name)
        if request.code is Code.CREATE:
            return self._create(request, session)
        if session and session.password.matches(request.password):
            return session.answer(request)
        if request.code in ERRORS:
            return None
        if request.code is Code.KEEPALIVE and not session:
            # A client's keepalives may start before its game does.
            return Reply(Code.KEEPALIVE)
        joining = request.code is Code.JOIN and request.padded
        return Reply(Code.INVALID_NAME if joining else Code.WRONG_CREDENTIALS)

    def _create(self, request: Request, same_name: Session | None) -> Reply:
        if same_name and not same_name.disposable:
            return Reply(Code.INVALID_NAME)
        if same_name:
            self._remove(request.name)
        elif len(self._sessions) >= self._max_games:
            disposable = next(
                (name for name, session in self._sessions.items() if session.disposable), None
            )
            if disposable is None:
                return Reply(Code.TOO_MANY_GAMES)
            self._remove(disposable)
        on_expiry = partial(self._remove, request.name)
        self._sessions[request.name] = Session(self._context, request, self._house_wait, on_expiry)
        return Reply(Code.CREATED)

    def _remove(self, name: str) -> None:
        self._sessions.pop(name).close()

    def _interrupt_games(self) -> None:
        for session in self._sessions.values():
            session.abort("interrupted", ())
