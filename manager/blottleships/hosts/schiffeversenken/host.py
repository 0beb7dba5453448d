"""The three ways to find an opponent: listening, dialling, and discovering."""

from functools import partial

import trio

from blottleships.errors import BlottleshipsError
from blottleships.hosts.connection import Connection
from blottleships.hosts.context import HostContext
from blottleships.hosts.schiffeversenken import discovery
from blottleships.hosts.schiffeversenken.instance import Instance
from blottleships.hosts.schiffeversenken.lobby import Lobby
from blottleships.hosts.schiffeversenken.options import Options
from blottleships.hosts.schiffeversenken.wire import Iam
from blottleships.hosts.timer import Timer
from blottleships.system.connecting import GaveUp, keep_connecting
from blottleships.system.waiting import PATIENCE
from blottleships.text import joined_address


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
    server: Instance | None = None

    def say_if_not_started() -> None:
        if lobby.latest_session is None:
            context.say(f"Connected to {joined_address(*address)}. Waiting for it to start a game.")

    async def play(connection: Connection) -> None:
        nonlocal server
        server = Instance(connection, options.releases)
        Timer(context).set(PATIENCE, say_if_not_started)
        await lobby.talk_to(server)

    await context.serve_connection(await _dial(address, context), play)
    if server is None or server.release is None:
        offered = ", ".join(map(str, options.releases))
        raise BlottleshipsError(
            f"{joined_address(*address)} did not offer version {offered} of Schiffeversenken. "
            "--trace shows what it sent."
        )
    if lobby.latest_session is None or not (lobby.latest_session.recorded or context.stopped):
        raise BlottleshipsError(
            f"The connection to {joined_address(*address)} ended before a game began. "
            "--trace shows what it sent."
        )


async def _dial(address: tuple[str, int], context: HostContext) -> trio.SocketStream:
    def tell(why: str) -> None:
        context.say(f"Waiting for {joined_address(*address)} ({why}).")

    try:
        return await keep_connecting(partial(trio.open_tcp_stream, *address), 0, on_failure=tell)
    except GaveUp as why:
        raise BlottleshipsError(f"Cannot connect to {joined_address(*address)}: {why}.") from None
