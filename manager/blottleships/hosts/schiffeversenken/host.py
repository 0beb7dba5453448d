"""Listens or connects, and finds each instance an opponent: the house bot or another instance."""

from functools import partial

import trio

from blottleships.errors import BlottleshipsError
from blottleships.hosts.connection import Connection
from blottleships.hosts.context import HostContext, Timer
from blottleships.hosts.schiffeversenken import discovery, wire
from blottleships.hosts.schiffeversenken.house import House
from blottleships.hosts.schiffeversenken.options import Options
from blottleships.hosts.schiffeversenken.rules import Game
from blottleships.hosts.schiffeversenken.session import Instance, Session
from blottleships.hosts.schiffeversenken.wire import Iam, Iamu, Packet
from blottleships.system.connecting import GaveUp, keep_connecting
from blottleships.system.waiting import PATIENCE
from blottleships.text import joined_address
from blottleships.version import __version__


class Lobby:
    def __init__(self, context: HostContext, options: Options, is_server: bool = True) -> None:
        self.version_agreed = False
        self.latest_session: Session | None = None
        self._context = context
        self._options = options
        self._is_server = is_server
        self._waiting: Instance | None = None
        self._wait = Timer(context)
        self._sessions: dict[Instance, Session] = {}
        context.on_stop.append(self._interrupt_games)

    async def handle(self, connection: Connection) -> None:
        instance = Instance(connection)
        act, idle = partial(self._act, instance), partial(self._idle_limit, instance)
        try:
            instance.tell(wire.Version(f"Blottleships/{__version__}", self._options.releases))
            await connection.read_lines(wire.MAX_LINE, wire.parse, act, idle)
        finally:
            if session := self._sessions.pop(instance, None):
                session.leave(instance)
            elif instance is self._waiting:
                self._take_waiting()

    def _idle_limit(self, instance: Instance) -> float:
        # After IAM, other timers apply: the wait for an opponent, and then the game's clock.
        if instance.iam:
            return float("inf")
        # A server may first ask its user whether to accept us.
        return self._context.limits.first_message if self._is_server else self._options.move_time

    def _act(self, instance: Instance, packet: Packet | wire.Malformed) -> str | None:
        """Returns why a well-formed packet is ignored, if it is."""
        if isinstance(packet, wire.Malformed):
            return None
        if isinstance(packet, wire.Version | Iam | Iamu):
            return self._introduce(instance, packet)
        if session := self._sessions.get(instance):
            why = session.take(instance, packet)
            if isinstance(packet, wire.Chat) and not why and not self._options.pair:
                self._context.say(f"{instance.name} says: {packet.text}")
            return why
        if isinstance(packet, wire.Withdraw):
            instance.connection.close("the instance withdrew")
        elif isinstance(packet, wire.Coin) and instance.iam and instance.early_coin is None:
            instance.early_coin = packet
        else:
            return "no game has started"
        return None

    def _introduce(self, instance: Instance, packet: Packet) -> str | None:
        """Returns why the packet is ignored, if it is."""
        match packet:
            case wire.Version(_, releases) if instance.release is None:
                instance.release = wire.choose_release(self._options.releases, releases)
                self.version_agreed |= instance.release is not None
                if instance.release is None:
                    instance.connection.close("no version in common")
                elif not self._options.pair:
                    self._introduce_house(instance)
            case Iam() | Iamu() if instance.release is None:
                return "VERSION must come first"
            case Iam() if instance.iam is None:
                instance.iam = packet
                if self._options.pair:
                    self._pair(instance)
                else:
                    self._seat_with_house(instance)
            case Iamu() if instance.iamu is None:
                instance.iamu = packet
                if session := self._sessions.get(instance):
                    session.take(instance, packet)
            case _:
                return "only the first packet of this kind counts"
        return None

    def _pair(self, instance: Instance) -> None:
        if self._waiting is None or self._waiting.connection.closed:
            self._waiting = instance
            instance.connection.in_game = True
            wait = self._options.house_wait if self._context.house else self._context.limits.idle
            self._wait.set(wait, self._nobody_came)
            return
        seats = self._take_waiting(), instance
        for speaker, listener in (seats, seats[::-1]):
            for packet in (speaker.iam, speaker.iamu):
                if packet is not None:
                    listener.tell(packet)
        self._start(Game((seats[0].semester, seats[1].semester)), *seats)

    def _nobody_came(self) -> None:
        instance = self._take_waiting()
        if self._context.house:
            self._introduce_house(instance)
            self._seat_with_house(instance)
        else:
            instance.connection.close("no opponent connected")

    def _take_waiting(self) -> Instance:
        instance, self._waiting = self._waiting, None
        assert instance is not None
        self._wait.clear()
        return instance

    def _introduce_house(self, instance: Instance) -> None:
        instance.tell(Iam(self._options.semester, self._options.name))
        instance.tell(Iamu(self._options.name))

    def _seat_with_house(self, instance: Instance) -> None:
        game = Game((self._options.semester, instance.semester))
        lengths = self._options.lengths(game.semester)
        house = House(game.size, lengths, self._is_server, self._context.random)
        self._start(game, *((house, instance) if self._is_server else (instance, house)))

    def _interrupt_games(self) -> None:
        for session in self._sessions.values():
            session.interrupt()

    def _start(self, game: Game, *seats: Instance | House) -> None:
        self.latest_session = session = Session(self._context, self._options, game, seats)
        for seat in seats:
            if isinstance(seat, Instance):
                self._sessions[seat] = session
                seat.connection.in_game = True
        session.begin()


async def host(options: Options, announce_to: str | None, context: HostContext) -> None:
    if announce_to is not None:
        iam = Iam(options.semester, options.name)
        context.start(partial(discovery.announce, context, iam, announce_to))
    await context.listen(Lobby(context, options).handle)


async def play_as_client(
    options: Options, address: tuple[str, int] | None, context: HostContext
) -> None:
    """Play one game as the client: at `address`, or else at the first server discovered."""
    address = address or (await discovery.discover(context), context.port)
    lobby = Lobby(context, options, is_server=False)

    def say_if_not_started() -> None:
        if lobby.latest_session is None:
            context.say(f"Connected to {joined_address(*address)}. Waiting for it to start a game.")

    stream = await _connect(address, context)
    Timer(context).set(PATIENCE, say_if_not_started)
    await context.serve_connection(stream, lobby.handle)
    if not lobby.version_agreed:
        problem = f"did not offer version {', '.join(map(str, options.releases))} of the protocol"
    elif lobby.latest_session is None or not (lobby.latest_session.recorded or context.stopped):
        problem = "did not start a game before the connection ended"
    else:
        return
    hint = "" if context.tracing else " Add --trace to see its messages."
    raise BlottleshipsError(f"The server at {joined_address(*address)} {problem}.{hint}")


async def _connect(address: tuple[str, int], context: HostContext) -> trio.SocketStream:
    def tell(why: str) -> None:
        context.say(f"Waiting for {joined_address(*address)} ({why}).")

    try:
        return await keep_connecting(partial(trio.open_tcp_stream, *address), 0, on_failure=tell)
    except GaveUp as why:
        raise BlottleshipsError(f"Cannot connect to {joined_address(*address)}: {why}.") from None
