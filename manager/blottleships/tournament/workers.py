"""The coordinator's side of the worker processes."""

import os
from collections.abc import Awaitable, Callable
from contextlib import AbstractAsyncContextManager, AsyncExitStack, aclosing, suppress
from pathlib import Path
from typing import TypeVar

import trio

from blottleships.errors import ManagerTrouble, SettingsError
from blottleships.model.records import MatchOrder, MatchRecord
from blottleships.system import open_files
from blottleships.system.cores import core_count
from blottleships.system.helper_process import wait_for_exits
from blottleships.tournament.channel import Channel, Message, start_process
from blottleships.tournament.jobs import Answer, Job
from blottleships.tournament.worker import describe_trouble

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
    def __init__(self, pin: bool, nice: int) -> None:
        self.channel: Channel[Message]
        self.process, self.channel = start_process("blottleships.tournament.worker", pin)
        if nice:
            os.setpriority(os.PRIO_PROCESS, self.process.pid, os.nice(0) + nice)
        self.games = 0
        self._session_nice = nice

    def lower_its_session(self) -> None:
        """Linux may share cores out by session first, and refuses two such changes in 0.1 s."""
        if self._session_nice:
            with suppress(OSError):
                Path(f"/proc/{self.process.pid}/autogroup").write_text(str(self._session_nice))
                self._session_nice = 0

    def close(self) -> None:
        self.channel.close()


class Workers:
    """Plays at most `count` matches at once, in order of asking. Processes start when needed.

    Where cores are left over, `spare` more workers can start the bots of the next matches there.
    """

    def __init__(self, count: int, pin: bool, spare: int = 0, nice: int = 0) -> None:
        self.count = count
        self.spare = spare
        self.pin = pin
        self._nice = nice
        self._turns = trio.Semaphore(count)
        self._places = trio.Semaphore(count + spare)
        self._all: list[_Worker] = []
        self._idle: list[_Worker] = []

    @property
    def games_in_play(self) -> int:
        """The finished games of matches that are still going on."""
        return sum(worker.games for worker in self._all)

    async def play(self, order: MatchOrder) -> MatchRecord:
        """Every bot is started for the match, and stopped after it."""
        answer = await self.do(Job(match=order))
        assert answer.match
        return answer.match

    async def do(self, job: Job) -> Answer:
        async with self._places:
            return await with_retries(lambda: self._attempt(job))

    def start_early(self, most: int) -> None:
        """Let the processes load while the coordinator does something else."""
        self._idle += [self._start() for _ in range(min(most, self.count) - len(self._all))]

    def _start(self) -> _Worker:
        self._all.append(_Worker(self.pin, self._nice))
        return self._all[-1]

    async def _attempt(self, job: Job) -> Answer:
        async with AsyncExitStack() as turn:
            if not job.early:
                await turn.enter_async_context(self._turns)
            worker = self._idle.pop() if self._idle else self._start()
            worker.lower_its_session()
            try:
                await worker.channel.send(job)
                while not isinstance(message := await worker.channel.receive(), Answer):
                    if message is None:
                        raise ManagerTrouble("a worker process was lost")
                    if message == "ready":
                        await turn.enter_async_context(self._turns)
                        await worker.channel.send("play")
                    elif message == "played":
                        await turn.aclose()
                    elif isinstance(message, int):
                        worker.games = message
                if message.trouble:
                    raise ManagerTrouble(message.trouble)
            except BaseException:
                worker.close()
                raise
            finally:
                worker.games = 0
            self._idle.append(worker)
            return message

    async def aclose(self) -> None:
        for worker in self._all:
            worker.close()
        await wait_for_exits([worker.process for worker in self._all], _EXIT_PATIENCE)
        self.close()

    def close(self) -> None:
        """Enough by itself only for workers that were never given a job."""
        for worker in self._all:
            worker.process.kill()
            worker.process.wait()


def make_workers(count: int | None = None, pin: bool = True, nice: int = 0) -> Workers:
    """By default, one worker for each core that this process may use.

    `nice` lowers the priority of the workers and their bots.
    """
    room = max(1, open_files.spare())
    if count is not None and count > room:
        raise SettingsError(
            f"the limit on open files leaves room for {room} workers, not {count}. "
            "Ask for fewer, or raise it with `ulimit -n`."
        )
    most = min(room, core_count())
    count = count or most
    return Workers(count, pin, max(0, min(count, most - count)), nice)


def open_workers(
    count: int | None = None, pin: bool = True, nice: int = 0
) -> AbstractAsyncContextManager[Workers]:
    return aclosing(make_workers(count, pin, nice))
