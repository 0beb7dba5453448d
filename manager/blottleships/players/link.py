"""A two-way byte connection to one bot, however it is reached."""

from abc import ABC, abstractmethod

from blottleships.sandbox.cpu_meter import CpuMeter
from blottleships.sandbox.keepers import Ending

READ_SIZE = 8192


class Unreachable(Exception):
    """The bot could not be started or reached."""


class Link(ABC):
    meter: CpuMeter | None = None
    """Tells thinking from waiting for a core. Only a local process has one."""

    @abstractmethod
    def swap(self, data: bytes) -> bytes:
        """Start to send `data`, and return whatever comes back at once, which may be nothing."""

    @abstractmethod
    async def flush(self) -> None:
        """Finish sending. A connection that has closed shows up in `receive` instead."""

    @abstractmethod
    async def receive(self) -> bytes:
        """Wait for more; empty if the connection has closed. Safe to cancel."""

    @abstractmethod
    async def close(self, last_message: bytes, grace: float) -> Ending | None:
        """Send `last_message` if the bot can hear, and give it `grace` seconds to leave."""

    @abstractmethod
    async def abort(self) -> None:
        """Close at once, even in a cancelled scope. Harmless after `close`."""
