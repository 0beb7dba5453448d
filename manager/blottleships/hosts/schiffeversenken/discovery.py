"""Servers announce themselves with an IAM packet over UDP, and clients listen for one."""

import socket
from typing import NoReturn

import trio

from blottleships.errors import BlottleshipsError
from blottleships.hosts.schiffeversenken import wire
from blottleships.hosts.venue import Venue

INTERVAL = 5.0
PATIENCE = 60.0


async def announce(venue: Venue, iam: wire.Iam, address: str) -> NoReturn:
    """To the UDP port with our TCP port's number, for as long as we listen."""
    await venue.listening.wait()
    complaint = None
    while True:
        try:
            with trio.socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sender:
                sender.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, True)
                # Clients dial the address that the packet comes from.
                await sender.bind((venue.bind, 0))
                await sender.sendto(wire.encode(iam), (address, venue.port))
        except OSError as error:
            if error.strerror != complaint:
                venue.say(f"Cannot announce to {address}: {error.strerror}. Still trying.")
            complaint = error.strerror
        else:
            venue.trace(f"Announced {iam} to {address}")
        await trio.sleep(INTERVAL)


async def discover(venue: Venue) -> str:
    """The address of the first server to announce itself."""
    place = f"UDP port {venue.port} of {venue.bind}"
    with trio.socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as receiver:
        try:
            await receiver.bind((venue.bind, venue.port))
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", error)
            raise BlottleshipsError(f"Cannot listen on {place}: {cause}.") from None
        # A socket bound to one address is given no broadcasts.
        hint = "" if venue.bind == "0.0.0.0" else " To hear broadcasts, add --bind 0.0.0.0."
        venue.say(f"Waiting for a server to announce itself on {place}.{hint}")
        with trio.move_on_after(PATIENCE):
            while True:
                data, (address, _) = await receiver.recvfrom(wire.MAX_LINE)
                if isinstance(iam := wire.parse(data.removesuffix(b"\n")), wire.Iam):
                    venue.say(f"Found {iam.name}, of semester {iam.semester}, at {address}")
                    return str(address)
    raise BlottleshipsError(f"No server announced itself on {place} in {PATIENCE:g} s.{hint}")
