"""The three ways to find an opponent: listening, dialling, and discovering."""

from functools import partial

import trio

from blottleships.errors import BlottleshipsError
from blottleships.hosts.connection import Connection
from blottleships.hosts.schiffeversenken import discovery
from blottleships.hosts.schiffeversenken.hall import Hall
from blottleships.hosts.schiffeversenken.instance import Instance
from blottleships.hosts.schiffeversenken.options import Options
from blottleships.hosts.schiffeversenken.wire import Iam
from blottleships.hosts.venue import Venue
from blottleships.text import joined_address

_DIAL_TIME = 10.0


async def host(options: Options, announce_to: str | None, venue: Venue) -> None:
    if announce_to is not None:
        iam = Iam(options.semester, options.name)
        venue.start(partial(discovery.announce, venue, iam, announce_to))
    await venue.listen(Hall(venue, options).attend)


async def visit(options: Options, address: tuple[str, int] | None, venue: Venue) -> None:
    """Play one game as the client: at `address`, or else at the first server discovered."""
    address = address or (await discovery.discover(venue), venue.port)
    server: Instance | None = None

    async def play(connection: Connection) -> None:
        nonlocal server
        server = Instance(connection, options.releases)
        await Hall(venue, options, is_server=False).talk_to(server)

    await venue.attend(await _dial(address), play)
    if server is None or server.release is None:
        offered = ", ".join(map(str, options.releases))
        raise BlottleshipsError(
            f"{joined_address(*address)} did not offer version {offered} of Schiffeversenken. "
            "--trace shows what it sent."
        )
    if server.table is None or not (server.table.recorded or venue.stopped):
        raise BlottleshipsError(
            f"The connection to {joined_address(*address)} ended before a game began. "
            "--trace shows what it sent."
        )


async def _dial(address: tuple[str, int]) -> trio.SocketStream:
    cause = f"no answer in {_DIAL_TIME:g} s"
    with trio.move_on_after(_DIAL_TIME):
        try:
            return await trio.open_tcp_stream(*address)
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", None) or "nothing accepts connections there"
    raise BlottleshipsError(f"Cannot connect to {joined_address(*address)}: {cause}.")
