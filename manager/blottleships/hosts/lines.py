"""Splitting a stream into lines, for the protocols that ignore a bad one and carry on."""


class LineSplitter:
    """Holds at most `limit` bytes, whatever it is fed."""

    def __init__(self, limit: int) -> None:
        self._limit = limit
        self._unfinished: bytes | None = b""

    def feed(self, data: bytes) -> list[bytes | None]:
        """The lines now complete, without their line feeds. None stands for one over the limit."""
        lines = []
        for number, piece in enumerate(data.split(b"\n")):
            if number:
                lines.append(self._unfinished)
                self._unfinished = b""
            if self._unfinished is None or len(self._unfinished) + len(piece) > self._limit:
                self._unfinished = None
            else:
                self._unfinished += piece
        return lines
