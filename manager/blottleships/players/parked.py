"""A running bot between two matches, while it belongs to no referee."""

import os

from msgspec import Struct

from blottleships.model.records import Introduction


class Parked(Struct, kw_only=True):
    """Whoever holds its descriptors holds the bot, and closing them ends it."""

    key: str
    link: bytes
    """What `Link.detach` gave."""
    descriptors: list[int]
    introduction: Introduction
    seed: int
    matches: int

    def take_descriptors(self) -> list[int]:
        taken, self.descriptors = self.descriptors, []
        return taken

    def close(self) -> None:
        for descriptor in self.take_descriptors():
            os.close(descriptor)
