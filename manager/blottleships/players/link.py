"""A two-way byte connection to one bot, however it is reached."""

from abc import ABC, abstractmethod

from blottleships.sandbox.cpu_meter import CpuMeter
from blottleships.sandbox.supervisor_pool import Ending

READ_SIZE = 8192


class Link(ABC):
    meter: CpuMeter | None = None
    """Measures how long the bot waits for a core. Only a local process has one."""
    opponent: CpuMeter | None = None
    """The opponent's processes, during a game."""

    @abstractmethod
    def swap(self, data: bytes) -> bytes:
        """Start to send `data`, and return whatever comes back at once, which may be nothing."""

    def fair_time(self, took: float) -> float:
        """What to charge for the last `swap`: `took`, minus any wait for a core."""
        return took

    def detach(self) -> tuple[bytes, list[int]]:
        """Release the bot for `Launcher.adopt` in any process. The caller gets the descriptors.

        A spawned bot is paused meanwhile, and is killed once they are closed everywhere.
        """
        raise NotImplementedError

    async def take_stderr(self) -> str:
        """The tail of what the running bot has written to stderr since this was last asked."""
        return ""

    @abstractmethod
    async def flush(self) -> None:
        """Finish sending. A connection that has closed shows up in `receive` instead."""

    @abstractmethod
    async def receive(self) -> bytes:
        """Wait for more; empty if the connection has closed. Safe to cancel."""

    @abstractmethod
    async def close(self, last_message: bytes, grace: float) -> Ending | None:
        """Send `last_message` if the bot still reads, and give it `grace` seconds to exit."""

    @abstractmethod
    async def abort(self) -> None:
        """Close at once, even in a cancelled scope. Harmless after `close`."""
