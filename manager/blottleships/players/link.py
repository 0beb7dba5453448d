"""A two-way byte connection to one bot, however it is reached."""

from abc import ABC, abstractmethod
from typing import Literal, NamedTuple

from blottleships.errors import BlottleshipsError
from blottleships.players.clock import Gauge

READ_SIZE = 8192


class ManagerTrouble(BlottleshipsError):
    """Something on our side failed. The match is void, and may be played again."""


class Ending(NamedTuple):
    """How a process ended."""

    status: int | None
    """Its exit status, negative for a signal; None unless it ended by itself."""
    output: str
    """The tail of its stderr or, if it was unstartable, why."""
    cause: Literal["exit", "stopped", "memory", "processes", "unstartable"]


class Link(ABC):
    gauge: Gauge | None = None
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
    async def close(self, last_words: bytes, grace: float) -> Ending | None:
        """Send `last_words` if the bot can hear, and give it `grace` seconds to leave."""

    @abstractmethod
    async def abort(self) -> None:
        """Close at once, even in a cancelled scope. Harmless after `close`."""
