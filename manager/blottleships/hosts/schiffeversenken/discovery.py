"""Servers announce themselves with an IAM packet over UDP, and clients listen for one."""

import errno
import socket
from typing import NoReturn

import trio

from blottleships.errors import BlottleshipsError
from blottleships.hosts.context import HostContext
from blottleships.hosts.schiffeversenken import wire
from blottleships.system.ports import cannot_listen

INTERVAL = 5.0
DISCOVERY_TIME = 60.0


async def announce(context: HostContext, iam: wire.Iam, address: str) -> NoReturn:
    """Send `iam` again and again, to the UDP port with the same number as our TCP port."""
    await context.listening.wait()
    last_error = None
    while True:
        try:
            with trio.socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sender:
                sender.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, True)
                # Clients connect to the address that the packet comes from.
                await sender.bind((context.bind, 0))
                await sender.sendto(wire.encode(iam), (address, context.port))
        except OSError as error:
            if error.strerror != last_error:
                context.say(f"Cannot announce to {address}: {error.strerror}. Still trying.")
            last_error = error.strerror
        else:
            context.trace(f"Announced {iam} to {address}")
        await trio.sleep(INTERVAL)


async def discover(context: HostContext) -> str:
    """The address of the first server to announce itself."""
    place = f"UDP port {context.port} of {context.bind}"
    with trio.socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as receiver:
        try:
            await receiver.bind((context.bind, context.port))
        except (OSError, ValueError) as error:
            # The server chooses the port, so another port would not help.
            if isinstance(error, OSError) and error.errno == errno.EADDRINUSE:
                raise BlottleshipsError(
                    f"Cannot listen on {place}: another program is using it. Stop that program, "
                    "or use --connect HOST:PORT in place of --discover."
                ) from None
            raise cannot_listen(place, error) from None
        # A socket bound to one address receives no broadcasts.
        hint = "" if context.bind == "0.0.0.0" else " To receive broadcasts, add --bind 0.0.0.0."
        context.say(f"Waiting for a server to announce itself on {place}.{hint}")
        with trio.move_on_after(DISCOVERY_TIME):
            while True:
                data, (address, _) = await receiver.recvfrom(wire.MAX_LINE)
                if isinstance(iam := wire.parse(data.removesuffix(b"\n")), wire.Iam):
                    context.say(f"Found {iam.name}, of semester {iam.semester}, at {address}")
                    return str(address)
    raise BlottleshipsError(f"No server announced itself on {place} in {DISCOVERY_TIME:g} s.{hint}")
