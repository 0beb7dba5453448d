"""One program's sandbox, worked out once and set up at each start. The supervisor imports this."""

import marshal

SETUP_PATIENCE = 20.0
"""After this many seconds, we stop waiting for a sandbox to start."""
BUILD_BYTES = 1 << 30
BUILD_FILES = 50_000
"""What a build may add to its folder."""


class Plan:
    def __init__(
        self,
        *,
        arguments: list[str],
        data: list[tuple[str, bytes, str | None]],
        scratch: list[str],
        copies: list[tuple[str, str]],
        shared_mapping: int | None,
        kept: str | None,
    ) -> None:
        self.arguments = arguments
        """Bubblewrap and its options."""
        self.data = data
        """Options that read from a descriptor: each with its content, and any second argument."""
        self.scratch = scratch
        """The file systems that it can write to. They are in memory."""
        self.copies = copies
        """Files and folders to copy in before it starts: where from, and where to."""
        self.shared_mapping = shared_mapping
        """The largest anonymous shared mapping that the filter allows; None with no filter."""
        self.kept = kept
        """A build's folder, which is copied out again if the build succeeds."""

    def encode(self) -> bytes:
        """Unlike the formats that specs travel in, this carries names that are not UTF-8."""
        return marshal.dumps(vars(self))

    @staticmethod
    def decode(encoded: bytes) -> "Plan":
        return Plan(**marshal.loads(encoded))
