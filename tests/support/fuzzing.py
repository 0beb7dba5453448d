"""Seeded bad input for a port on loopback. FUZZ_SEEDS=100 searches for longer."""

import os
import socket
import struct
from contextlib import suppress
from random import Random

import trio

SEEDS = range(int(os.environ.get("FUZZ_SEEDS", "1")))

_ODD = [
    *(b"", b"\0", b"\n", b"\r", b":", b" ", b"'", b"\\", b"\xff", b"\xc3", b"\xed\xa0\x80"),
    *(b"-1", b"0", b"99", b"9" * 5000, "²".encode(), "\u202e".encode(), b"\x1b[2J", b"../<b>"),
    *(b"GET / HTTP/1.1\r\n\r\n", b"\x16\x03\x01\x00\x05\x01\0\0\x01\0", b"a" * 70_000),
]


def mutated(message, random):
    start = random.randint(0, len(message))
    end = min(len(message), start + random.choice([0, 1, 1, 3, 100]))
    middle = random.choice([random.choice(_ODD), random.randbytes(1), message[start:end] * 2])
    return message[:start] + middle + message[end:]


def damaged(script, random):
    """A good conversation with a few messages changed, so that the damage reaches every state."""
    rate = random.choice([0, 0.02, 0.1, 0.5])
    for message in script[: random.randint(1, 2 * len(script))]:
        if random.random() >= rate:
            yield message
        else:
            other = random.choice(script)
            yield random.choice([mutated(message, random)] * 4 + [other, random.randbytes(40)])


async def fuzz(port, make_script, seed, clients=120, wrap=None):
    """Eight clients at a time send `make_script(random)`, damaged, and leave in different ways.

    `wrap(stream, random)` may put TLS on a stream. Returns all that they were sent.
    """
    heard, at_once = [], trio.Semaphore(8)

    async def client(random):
        async with at_once:
            plain = await trio.open_tcp_stream("127.0.0.1", port)
            with plain.socket, suppress(trio.BrokenResourceError, OSError):
                stream = wrap(plain, random) if wrap else plain
                for message in damaged(make_script(random), random):
                    cut = random.randint(0, len(message))
                    for piece in (message[:cut], message[cut:]):
                        with trio.move_on_after(1) as stuck:
                            await stream.send_all(piece)
                        if stuck.cancelled_caught:
                            return
                    with trio.move_on_after(0.001):
                        heard.append(bytes(await stream.receive_some()))
                if random.random() < 0.5:
                    plain.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
                elif stream is plain:
                    await plain.send_eof()
                    with trio.move_on_after(1):
                        heard.extend([data async for data in plain])

    async with trio.open_nursery() as nursery:
        for number in range(clients):
            nursery.start_soon(client, Random(f"{seed} {number}"))
    return b"".join(heard)
