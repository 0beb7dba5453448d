"""The coordinator's side of the worker processes."""

import socket
import subprocess
import sys
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from typing import TypeVar

import trio

from blottleships.cores import core_count
from blottleships.errors import ManagerTrouble, SettingsError
from blottleships.exits import wait_for_exits
from blottleships.records import MatchOrder, MatchRecord
from blottleships.referee.greeting import GreetingOrder, GreetingRecord
from blottleships.tournament.open_files import room_for_workers
from blottleships.tournament.worker import Answer, Channel, Job, describe_trouble

ATTEMPTS = 5
_RETRY_PAUSE = 0.2
_EXIT_PATIENCE = 20.0

Result = TypeVar("Result")


async def with_retries(attempt: Callable[[], Awaitable[Result]]) -> Result:
    """Try again after trouble on our side. Whatever had been played is thrown away."""
    why = ""
    for failures in range(ATTEMPTS):
        await trio.sleep(_RETRY_PAUSE * failures)
        try:
            return await attempt()
        except* (ManagerTrouble, OSError) as trouble:
            why = describe_trouble(trouble)
    raise ManagerTrouble(f"gave up after {ATTEMPTS} attempts, and no bot is to blame: {why}")


class _Worker:
    def __init__(self, pin: bool) -> None:
        ours, theirs = socket.socketpair()
        with theirs:
            # -P keeps files in the current folder from shadowing modules. In a session of its own,
            # it is stopped by its coordinator and not by the terminal.
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-m", "blottleships.tournament.worker", *["--pin"] * pin],
                stdin=theirs.fileno(),
                stdout=subprocess.DEVNULL,
                start_new_session=True,
            )
        self.channel = Channel(ours, Answer)

    def close(self) -> None:
        self.channel.stream.socket.close()


class Workers:
    """Plays at most `count` things at once, in order of asking. Processes start when needed."""

    def __init__(self, count: int, pin: bool) -> None:
        self.count = count
        self._slots = trio.Semaphore(count)
        self._pin = pin
        self._all: list[_Worker] = []
        self._idle: list[_Worker] = []

    async def play(self, order: MatchOrder) -> MatchRecord:
        answer = await self._do(Job(match=order))
        assert answer.match
        return answer.match

    async def greet(self, order: GreetingOrder) -> GreetingRecord:
        answer = await self._do(Job(greeting=order))
        assert answer.greeting
        return answer.greeting

    def start_early(self, most: int) -> None:
        """Let the processes load while the coordinator does something else."""
        self._idle += [self._start() for _ in range(min(most, self.count) - len(self._all))]

    def _start(self) -> _Worker:
        self._all.append(_Worker(self._pin))
        return self._all[-1]

    async def _do(self, job: Job) -> Answer:
        async with self._slots:
            return await with_retries(lambda: self._attempt(job))

    async def _attempt(self, job: Job) -> Answer:
        worker = self._idle.pop() if self._idle else self._start()
        try:
            await worker.channel.send(job)
            answer = await worker.channel.receive()
            if answer is None or answer.trouble:
                raise ManagerTrouble(answer.trouble if answer else "a worker process was lost")
        except BaseException:
            worker.close()
            raise
        self._idle.append(worker)
        return answer

    async def aclose(self) -> None:
        for worker in self._all:
            worker.close()
        await wait_for_exits([worker.process for worker in self._all], _EXIT_PATIENCE)
        for worker in self._all:
            worker.process.kill()


@asynccontextmanager
async def open_workers(count: int | None = None, pin: bool = True) -> AsyncIterator[Workers]:
    """By default, one worker for each core that this process may use."""
    room = room_for_workers()
    if count is not None and count > room:
        raise SettingsError(
            f"the limit on open files leaves room for {room} workers, not {count}. "
            "Ask for fewer, or raise it with `ulimit -n`."
        )
    workers = Workers(count or min(room, core_count()), pin)
    try:
        yield workers
    finally:
        await workers.aclose()
