"""The JGP server: each client's lines and heartbeats."""

import time

from blottleships.hosts.connection import Connection, Handler
from blottleships.hosts.context import HostContext
from blottleships.hosts.games import HOUSE
from blottleships.hosts.jgp import wire
from blottleships.hosts.jgp.lobby import Client, Lobby, Options
from blottleships.hosts.lines import LineSplitter
from blottleships.hosts.timer import Timer
from blottleships.text import counted

HEARTBEAT_AFTER = 20.0
DROP_AFTER = 30.0
# Not a possible name, since the author's client starts its own stamps with its player's.
_OUR_STAMP = "host-"


async def host(options: Options, context: HostContext) -> None:
    await context.listen(handler(options, context))


def handler(options: Options, context: HostContext) -> Handler:
    lobby = Lobby(context, options)
    welcome = _welcome(options, context.house)

    async def handle(connection: Connection) -> None:
        client = Client(connection, options.dialect)
        client.tell(welcome)
        await _ClientHandler(context, lobby, client).run()

    return handle


def _welcome(options: Options, house: bool) -> wire.Welcome:
    terms = options.terms
    lines = [
        "JGP, hosted by Blottleships",
        f"{terms.players} players, {counted(terms.hit_points, 'hit point')} each, "
        f"{terms.damage} lost to a hit, {options.move_time:g} s a turn",
    ]
    if options.dialect == "spec":
        # That client cannot be told from others, and would miss every scan's result without a word.
        lines.append("The author's Java client needs a host started with --dialect cranston")
    if house:
        lines.append(f"Join the game '{HOUSE}' to play at once")
    return wire.Welcome(tuple(lines))


class _ClientHandler:
    def __init__(self, context: HostContext, lobby: Lobby, client: Client) -> None:
        self._context = context
        self._lobby = lobby
        self._client = client
        self._silence = Timer(context)

    async def run(self) -> None:
        connection = self._client.connection
        splitter = LineSplitter(wire.MAX_LINE)
        try:
            self._silence.set(HEARTBEAT_AFTER, self._send_heartbeat)
            while data := await connection.receive(idle=DROP_AFTER):
                for request in map(wire.parse, splitter.feed(data)):
                    await connection.heard(request)
                    self._silence.set(HEARTBEAT_AFTER, self._send_heartbeat)
                    if why := self._act(request):
                        who = self._client.name or "a client"
                        self._context.trace(f"Ignored {request} from {who}: {why}")
        finally:
            self._silence.clear()
            self._lobby.leave(self._client)

    def _act(self, request: wire.Request) -> str | None:
        """Returns why a well-formed request is ignored, if it is."""
        client = self._client
        match request:
            case wire.Malformed():
                pass
            case wire.Quit():
                self._lobby.leave(client)
                client.connection.close("it has quit")
            case wire.Heartbeat(stamp):
                # The echo of our own must not be echoed, or it would go back and forth for ever.
                if not stamp.startswith(_OUR_STAMP):
                    client.tell(request)
            case wire.Login(name):
                if client.name:
                    return "it has logged in already"
                self._lobby.log_in(client, name)
            case wire.Connect(game):
                if not client.name:
                    return "it has not logged in"
                if not client.browsing:
                    return "it is in a game already"
                self._lobby.connect(client, game)
            case _:
                return (
                    client.session.take(client.name, request) if client.session else "no game is on"
                )
        return None

    def _send_heartbeat(self) -> None:
        self._client.tell(wire.Heartbeat(f"{_OUR_STAMP}{time.time_ns() // 1_000_000}"))
