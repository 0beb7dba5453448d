"""A worker process: does one job at a time, for as long as its coordinator lives."""

import gc
import os
import sys
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import Any, Literal, NoReturn, TypeAlias

import trio

from blottleships.errors import ManagerTrouble, first_cause
from blottleships.model.records import GameRecord
from blottleships.players.launcher import Launcher
from blottleships.players.parked import Parked
from blottleships.system.helper_process import Channel, socket_to_parent
from blottleships.tournament.jobs import Answer, Job, carry_out
from blottleships.tournament.pinning import pinned

_REPORT_INTERVAL = 0.25

Message: TypeAlias = Job | Answer | Literal["ready", "play", "played"] | int
"""For an early job, the worker says `ready`, waits for `play`, and later says `played`.
A number is how many games of the match are over."""


def parked_in(message: object) -> list[Parked]:
    return (message.parked or []) if isinstance(message, Job | Answer) else []


def describe_trouble(group: BaseException) -> str:
    cause = first_cause(group)
    return getattr(cause, "strerror", None) or str(cause)


class _Worker:
    def __init__(self, channel: Channel[Message], launcher: Launcher) -> None:
        self._channel = channel
        self._launcher = launcher
        self._may_play = trio.Event()
        self._games = 0

    async def serve(self) -> None:
        async with trio.open_nursery() as nursery:
            # Receiving while playing is how a worker notices at once that its coordinator has died.
            while message := await self._channel.receive():
                if isinstance(message, Job):
                    nursery.start_soon(self._do, message)
                else:
                    self._may_play.set()
            nursery.cancel_scope.cancel()

    async def take(self) -> None:
        self._may_play = trio.Event()
        await self._channel.send("ready")
        await self._may_play.wait()

    async def give_back(self) -> None:
        await self._channel.send("played")

    async def _do(self, job: Job) -> None:
        self._games = 0
        turn = self if job.early else None
        async with trio.open_nursery() as nursery:
            nursery.start_soon(self._report_games)
            try:
                answer = await carry_out(job, self._launcher, turn=turn, on_game=self._count)
            except* (ManagerTrouble, OSError) as trouble:
                answer = Answer(trouble=describe_trouble(trouble))
            nursery.cancel_scope.cancel()
        await self._channel.send(answer)

    def _count(self, _: GameRecord) -> None:
        self._games += 1

    async def _report_games(self) -> None:
        told = 0
        while True:
            await trio.sleep(_REPORT_INTERVAL)
            if self._games > told:
                await self._channel.send(told := self._games)


def work(serve: Callable[[Channel[Any], Launcher], Awaitable[None]]) -> NoReturn:
    """The whole life of a helper process that runs bots. `--pin` keeps it on one core."""

    async def with_launcher() -> None:
        channel = Channel[Any](socket_to_parent(), parked_in)
        async with Launcher(alone=True) as launcher:
            await serve(channel, launcher)

    gc.freeze()
    with pinned("--pin" in sys.argv), suppress(KeyboardInterrupt):
        trio.run(with_launcher)
    # Nothing is left to flush or free, and the coordinator is waiting.
    os._exit(0)


if __name__ == "__main__":
    work(lambda channel, launcher: _Worker(channel, launcher).serve())
