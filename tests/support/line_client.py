"""A client of a hosted protocol whose messages are lines."""

import trio


class LineClient:
    def __init__(self, stream, ending):
        self.stream = stream
        self._ending = ending
        self._buffer = b""

    async def say(self, *lines):
        await self.stream.send_all("".join(line + self._ending for line in lines).encode())

    async def hear(self):
        """The next line, or None once the host has hung up."""
        ending = self._ending.encode()
        # The watchdog must outlast every timer on a mock clock, and no real wait comes near it.
        with trio.fail_after(60 if isinstance(self.stream, trio.SocketStream) else 1e6):
            while ending not in self._buffer:
                if not (data := await self.stream.receive_some()):
                    assert not self._buffer
                    return None
                self._buffer += data
        line, _, self._buffer = self._buffer.partition(ending)
        return line.decode()

    async def expect(self, *lines):
        for line in lines:
            assert (heard := await self.hear()) == line, f"heard {heard!r}, not {line!r}"

    async def hang_up(self):
        await self.stream.aclose()


def last_picture(transcript):
    """What the boards show after the last move, as {(board, x, y): (text, tone)}."""
    shown = {}
    for mark in [*transcript.setup, *(mark for move in transcript.moves for mark in move.marks)]:
        grid = transcript.boards[mark.board]
        assert 0 <= mark.x < grid.width and 0 <= mark.y < grid.height
        shown[mark.board, mark.x, mark.y] = mark.text, mark.tone
    return {square: look for square, look in shown.items() if any(look)}
