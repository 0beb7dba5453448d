"""A Battleship Plus client that works in raw bytes, and shares no code with the host."""

import trio

CHAT, GAMES, GAME, DELETE_GAME = 1, 2, 3, 4
LOGIN, LOGOUT, SAY, CREATE, CANCEL, JOIN, GET_GAMES = range(51, 58)
STARTGAME, PLACED, YOUSTART, WAIT, HIT, FAIL, MOVED, TIMEOUT, ENDGAME = range(101, 110)
PLACE, MOVE, SHOOT, ABORT = range(151, 155)
ERROR = 255

# A destroyer along row 0 and a submarine along row 2, both from column 0; 25 s a turn.
SETUP = bytes([10, 0, 0, 0, 1, 1, 25])
PLACEMENTS = bytes([0, 0, 1, 2, 0, 1])
SQUARES = [(0, 0), (0, 1), (0, 2), (2, 0), (2, 1)]


def frame(command, *parts):
    payload = b"".join(bytes([part]) if isinstance(part, int) else part for part in parts)
    return bytes([command]) + len(payload).to_bytes(2) + payload


class Client:
    def __init__(self, stream):
        self.stream = stream
        self._pending = b""

    async def send(self, command, *parts):
        await self.stream.send_all(frame(command, *parts))

    async def next(self):
        with trio.fail_after(3600):
            while len(self._pending) < (end := 3 + int.from_bytes(self._pending[1:3])):
                data = await self.stream.receive_some()
                assert data, "the host closed the connection"
                self._pending += data
        message, self._pending = self._pending[:end], self._pending[end:]
        return message

    async def expect(self, command, *parts):
        assert await self.next() == frame(command, *parts)

    async def skip_to(self, *commands):
        while (message := await self.next())[0] not in commands:
            assert message[0] != ERROR, message
        return message

    async def refused(self, code, command, *parts):
        await self.send(command, *parts)
        assert await self.skip_to(ERROR) == frame(ERROR, code)


async def logged_in(stream, name):
    client = Client(stream)
    await client.send(LOGIN, name.encode())
    await client.skip_to(GAMES)
    client.name = name
    return client


async def seated(creator, joiner, password=b""):
    await creator.send(CREATE, SETUP, 128 if password else 0, password)
    while (game := await creator.skip_to(GAME))[5:-8] != creator.name.encode():
        pass
    await joiner.send(JOIN, game[3:5], password)
    for client in (creator, joiner):
        await client.skip_to(STARTGAME)
        await client.skip_to(DELETE_GAME)


async def placed(one, other):
    """Returns them with the first mover first."""
    for client in (one, other):
        await client.send(PLACE, PLACEMENTS)
    turns = [(await client.skip_to(YOUSTART, WAIT))[0] for client in (one, other)]
    assert sorted(turns) == [YOUSTART, WAIT]
    return (one, other) if turns[0] == YOUSTART else (other, one)


async def sink_all(first, second):
    for counter, square in enumerate(SQUARES):
        await first.send(SHOOT, counter, *square)
        for client in (first, second):
            assert await client.skip_to(HIT) == frame(HIT, square in [(0, 2), (2, 1)], *square)
    await first.expect(ENDGAME, 2)
    await second.expect(ENDGAME, 3)
