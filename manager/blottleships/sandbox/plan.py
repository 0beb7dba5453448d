"""One program's sandbox, worked out once and set up at each start. The supervisor imports this."""

import marshal
from types import SimpleNamespace

SETUP_PATIENCE = 20.0
"""After this many seconds, we stop waiting for a sandbox to start."""


class Plan(SimpleNamespace):
    """Not a dataclass or a NamedTuple, because those are slow to import."""

    arguments: list[str]
    """Bubblewrap and its options."""
    data: list[tuple[str, bytes, str | None]]
    """Options that read from a descriptor: each with its content, and any second argument."""
    scratch: list[str]
    """The file systems that it can write to. They are in memory."""
    copies: list[tuple[str, str]]
    """Files and folders to copy in before it starts: where from, and where to."""
    shared_mapping: int | None
    """The largest anonymous shared mapping that the filter allows; None with no filter."""
    kept: str | None
    """A build's folder, which is copied out again if the build succeeds."""

    def encode(self) -> bytes:
        """Unlike the formats that specs travel in, this carries names that are not UTF-8."""
        return marshal.dumps(vars(self))

    @staticmethod
    def decode(encoded: bytes) -> "Plan":
        return Plan(**marshal.loads(encoded))
