"""The instance at the other end of a connection, and its introduction."""

from collections.abc import Sequence

from blottleships.hosts.connection import Connection
from blottleships.hosts.schiffeversenken import wire
from blottleships.hosts.schiffeversenken.wire import Iam, Iamu, Packet, Release, Version
from blottleships.version import __version__


class Instance:
    def __init__(self, connection: Connection, releases: Sequence[Release]) -> None:
        self.connection = connection
        self.release: Release | None = None
        self.iam: Iam | None = None
        self.iamu: Iamu | None = None
        self.early_coin: wire.Coin | None = None
        """One tossed while it was still waiting for an opponent."""
        self._releases = tuple(releases)

    @property
    def name(self) -> str:
        introduction = self.iamu or self.iam
        return introduction.name if introduction else ""

    @property
    def semester(self) -> int:
        assert self.iam is not None
        return self.iam.semester

    def tell(self, packet: Packet) -> None:
        self.connection.send(wire.encode(packet), packet)

    def greet(self) -> None:
        self.tell(Version(f"Blottleships/{__version__}", self._releases))

    def introduce(self, packet: Version | Iam | Iamu) -> str | None:
        """Returns why the packet is ignored, if it is."""
        match packet:
            case Version(_, releases) if self.release is None:
                self.release = wire.choose_release(self._releases, releases)
                if self.release is None:
                    self.connection.close("no version in common")
            case Iam() | Iamu() if self.release is None:
                return "VERSION must come first"
            case Iam() if self.iam is None:
                self.iam = packet
            case Iamu() if self.iamu is None:
                self.iamu = packet
            case _:
                return "only the first counts"
        return None
