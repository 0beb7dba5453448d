"""A worker process: plays one order at a time, for as long as its coordinator lives."""

import os
import socket
import sys
from contextlib import suppress
from typing import Generic, TypeVar

import msgspec
import trio

from blottleships.errors import ManagerTrouble, first_cause
from blottleships.frames import HEADER, frame, missing
from blottleships.players.launcher import Launcher
from blottleships.records import MatchOrder, MatchRecord
from blottleships.referee.greeting import GreetingOrder, GreetingRecord, greet_bot
from blottleships.referee.match import play_match
from blottleships.tournament.cores import pinned

Incoming = TypeVar("Incoming")


class Job(msgspec.Struct):
    match: MatchOrder | None = None
    greeting: GreetingOrder | None = None


class Answer(msgspec.Struct):
    match: MatchRecord | None = None
    greeting: GreetingRecord | None = None
    trouble: str | None = None


class Channel(Generic[Incoming]):
    """Whole values over a socket, in turns."""

    def __init__(self, end: socket.socket, incoming: type[Incoming]) -> None:
        self.stream = trio.SocketStream(trio.socket.from_stdlib_socket(end))
        self._decoder = msgspec.msgpack.Decoder(incoming)

    async def send(self, value: Job | Answer) -> None:
        body = msgspec.msgpack.encode(value)
        with suppress(trio.BrokenResourceError):
            await self.stream.send_all(frame(body))

    async def receive(self) -> Incoming | None:
        """None if the other end has gone."""
        received = bytearray()
        with suppress(trio.BrokenResourceError):
            async for data in self.stream:
                received += data
                if not missing(received):
                    return self._decoder.decode(received[HEADER:])
        return None


def describe_trouble(group: BaseException) -> str:
    cause = first_cause(group)
    return getattr(cause, "strerror", None) or str(cause)


async def _do(job: Job, launcher: Launcher, channel: Channel[Job]) -> None:
    answer = Answer()
    try:
        if job.match:
            answer.match = await play_match(job.match, launcher)
        if job.greeting:
            answer.greeting = await greet_bot(job.greeting, launcher)
    except* (ManagerTrouble, OSError) as trouble:
        answer.trouble = describe_trouble(trouble)
    await channel.send(answer)


async def _serve() -> None:
    channel = Channel(socket.socket(fileno=os.dup(sys.stdin.fileno())), Job)
    async with Launcher(alone=True) as launcher, trio.open_nursery() as nursery:
        # Receiving while playing is how a worker notices at once that its coordinator has died.
        while job := await channel.receive():
            nursery.start_soon(_do, job, launcher, channel)
        nursery.cancel_scope.cancel()


def main() -> None:
    with pinned("--pin" in sys.argv), suppress(KeyboardInterrupt):
        trio.run(_serve)
    # Nothing is left to flush or free, and the coordinator is waiting.
    os._exit(0)


if __name__ == "__main__":
    main()
