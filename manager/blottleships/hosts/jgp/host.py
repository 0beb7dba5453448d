"""The JGP server: logins, heartbeats, and games that are waiting for players."""

import time
from dataclasses import dataclass, field
from functools import partial

from blottleships.hosts.connection import Connection
from blottleships.hosts.context import HostContext, Timer
from blottleships.hosts.jgp import wire
from blottleships.hosts.jgp.house import House
from blottleships.hosts.jgp.rules import GameSettings
from blottleships.hosts.jgp.session import Seat, Session
from blottleships.hosts.jgp.wire import Joined, NewGame
from blottleships.hosts.ladder import HOUSE
from blottleships.text import counted

MAX_WAITING = 10
HEARTBEAT_AFTER = 20.0
DROP_AFTER = 30.0
# No player can have this name. The author's client starts its stamps with the player's name.
_OUR_STAMP = "host-"


@dataclass(frozen=True)
class Options:
    settings: GameSettings = field(default_factory=GameSettings)
    dialect: wire.Dialect = "spec"
    move_time: float = 300.0


@dataclass(eq=False)
class Client:
    connection: Connection
    dialect: wire.Dialect
    silence: Timer
    name: str = ""
    waiting_for: str | None = None
    session: Session | None = None

    @property
    def browsing(self) -> bool:
        return bool(self.name) and self.waiting_for is None and self.session is None

    def tell(self, reply: wire.Reply) -> None:
        self.connection.send(wire.encode(reply, self.dialect), reply)

    def restart_heartbeat_timer(self) -> None:
        self.silence.set(HEARTBEAT_AFTER, self._send_heartbeat)

    def _send_heartbeat(self) -> None:
        self.tell(wire.Heartbeat(f"{_OUR_STAMP}{time.time_ns() // 1_000_000}"))

    def disconnect(self) -> None:
        self.connection.close("the game is over")

    def wait_for(self, game: str | None) -> None:
        self.waiting_for = game
        self.connection.in_game = game is not None


@dataclass
class _Waiting:
    expiry: Timer
    clients: list[Client] = field(default_factory=list)


class Lobby:
    def __init__(self, context: HostContext, options: Options) -> None:
        self._context = context
        self._options = options
        self._clients: dict[str, Client] = {}
        self._waiting: dict[str, _Waiting] = {}
        self._playing: dict[Session, str] = {}
        others = [f"{HOUSE}{seat}" for seat in range(2, options.settings.players)]
        self._house_names = [HOUSE, *others] if context.house else []
        context.on_stop.append(self._interrupt_games)

    async def handle(self, connection: Connection) -> None:
        client = Client(connection, self._options.dialect, Timer(self._context))
        client.tell(_welcome(self._options, self._context.house))
        client.restart_heartbeat_timer()
        try:
            act = partial(self._act, client)
            await connection.read_lines(wire.MAX_LINE, wire.parse, act, lambda: DROP_AFTER)
        finally:
            client.silence.clear()
            self._leave(client)

    def _act(self, client: Client, request: wire.Request) -> str | None:
        """Returns why a well-formed request is ignored, if it is."""
        client.restart_heartbeat_timer()
        match request:
            case wire.Malformed():
                pass
            case wire.Quit():
                self._leave(client)
                client.connection.close("the client quit")
            case wire.Heartbeat(stamp):
                # Echoing our own heartbeat would send it back and forth for ever.
                if not stamp.startswith(_OUR_STAMP):
                    client.tell(request)
            case wire.Login(name):
                if client.name:
                    return "the client is already logged in"
                self._log_in(client, name)
            case wire.Connect(game):
                if not client.name:
                    return "the client is not logged in"
                if not client.browsing:
                    return "the client is already in a game"
                self._connect(client, game)
            case _:
                if not client.session:
                    return "no game has started"
                return client.session.take(client.name, request)
        return None

    def _log_in(self, client: Client, name: str) -> None:
        if not wire.is_name(name) or name in self._clients or name in self._house_names:
            client.tell(wire.LoginRefused())
        else:
            client.name = name
            self._clients[name] = client
            client.tell(self._available())

    def _connect(self, client: Client, game: str) -> None:
        if self._context.house and game == HOUSE:
            client.tell(NewGame(Joined.EXISTING))
            self._start(game, [client])
        elif game in self._waiting:
            self._join(client, game, Joined.EXISTING)
        elif wire.is_name(game) and self._has_room() and game not in self._playing.values():
            self._waiting[game] = _Waiting(expiry := Timer(self._context))
            expiry.set(self._context.limits.idle, partial(self._expire, game))
            self._join(client, game, Joined.CREATED)
            self._announce()
        else:
            client.tell(NewGame(Joined.REFUSED))

    def _leave(self, client: Client) -> None:
        if self._clients.get(client.name) is not client:
            return
        del self._clients[client.name]
        if client.session is not None:
            client.session.leave(client.name)
        elif (game := client.waiting_for) is not None:
            self._waiting[game].clients.remove(client)
            if not self._waiting[game].clients:
                self._unlist(game)
                self._announce()

    def _join(self, client: Client, game: str, joined: Joined) -> None:
        client.tell(NewGame(joined))
        client.wait_for(game)
        self._waiting[game].clients.append(client)
        if len(self._waiting[game].clients) == self._options.settings.players:
            self._start(game, self._unlist(game))
            self._announce()

    def _start(self, game: str, clients: list[Client]) -> None:
        settings = self._options.settings
        seats: dict[str, Seat | House] = {client.name: client for client in clients}
        for name in self._house_names[: settings.players - len(clients)]:
            seats[name] = House(self._context.random)
        session = Session(
            self._context, seats, settings, self._options.move_time, self._playing.pop
        )
        self._playing[session] = game
        for client in clients:
            client.session = session
            client.connection.in_game = True
        session.begin()

    def _interrupt_games(self) -> None:
        for session in list(self._playing):
            session.interrupt()

    def _expire(self, game: str) -> None:
        """Remove a game that has waited too long. Ten such games would fill the lobby for ever."""
        for client in self._unlist(game):
            client.tell(NewGame(Joined.REFUSED))
        self._announce()

    def _unlist(self, game: str) -> list[Client]:
        waiting = self._waiting.pop(game)
        waiting.expiry.clear()
        for client in waiting.clients:
            client.wait_for(None)
        return waiting.clients

    def _has_room(self) -> bool:
        return len(self._available().games) < MAX_WAITING

    def _available(self) -> wire.AvailableGames:
        return wire.AvailableGames((*self._house_names[:1], *self._waiting))

    def _announce(self) -> None:
        # Never to a client that has joined a game: the author's client would go back to its lobby.
        available = self._available()
        for client in self._clients.values():
            if client.browsing:
                client.connection.offer(wire.encode(available, client.dialect), available)


async def host(options: Options, context: HostContext) -> None:
    await context.listen(Lobby(context, options).handle)


def _welcome(options: Options, house: bool) -> wire.Welcome:
    settings = options.settings
    lines = [
        "JGP, hosted by Blottleships",
        f"{settings.players} players, {counted(settings.hit_points, 'hit point')} each, "
        f"{settings.damage} lost to a hit, {options.move_time:g} s a turn",
    ]
    if options.dialect == "spec":
        # We cannot detect the Java client. In this dialect it would miss every scan's result.
        lines.append("The author's Java client needs a host started with --dialect cranston")
    if house:
        lines.append(f"Join the game '{HOUSE}' to play at once")
    return wire.Welcome(tuple(lines))
