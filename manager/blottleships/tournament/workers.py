"""The coordinator's side of the worker processes."""

from collections.abc import Awaitable, Callable
from contextlib import AbstractAsyncContextManager, AsyncExitStack, aclosing
from typing import TypeVar

import trio

from blottleships.errors import ManagerTrouble, SettingsError
from blottleships.model.records import MatchOrder, MatchRecord
from blottleships.system import open_files
from blottleships.system.cores import core_count
from blottleships.system.helper_process import TrioHelper, stop_helpers
from blottleships.tournament.jobs import Answer, Job
from blottleships.tournament.worker import Message, describe_trouble, parked_in

ATTEMPTS = 5
_RETRY_PAUSE = 0.2

Result = TypeVar("Result")


async def with_retries(attempt: Callable[[], Awaitable[Result]]) -> Result:
    """Try again after a failure on our side. The games of the failed attempt are thrown away."""
    why = ""
    for failures in range(ATTEMPTS):
        await trio.sleep(_RETRY_PAUSE * failures)
        try:
            return await attempt()
        except* (ManagerTrouble, OSError) as trouble:
            why = describe_trouble(trouble)
    raise ManagerTrouble(f"gave up after {ATTEMPTS} attempts, and no bot is to blame: {why}")


class _Worker(TrioHelper[Message]):
    def __init__(self, pin: bool, nice: int) -> None:
        module = "blottleships.tournament.worker"
        super().__init__("plays matches", module, *["--pin"] * pin, nice=nice, holders=parked_in)
        self.games = 0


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
            try:
                await worker.send(job)
                while not isinstance(message := await worker.receive(), Answer):
                    if message == "ready":
                        await turn.enter_async_context(self._turns)
                        await worker.send("play")
                    elif message == "played":
                        await turn.aclose()
                    elif isinstance(message, int):
                        worker.games = message
                if message.trouble:
                    raise ManagerTrouble(message.trouble)
            except BaseException:
                worker.ask_to_stop()
                raise
            finally:
                worker.games = 0
            self._idle.append(worker)
            return message

    async def aclose(self) -> None:
        await stop_helpers(self._all)

    def close(self) -> None:
        """Kills them. Use `aclose` first if they have been given a job."""
        for worker in self._all:
            worker.close()


def make_workers(count: int | None = None, pin: bool = True, nice: int = 0) -> Workers:
    """By default, one worker for each core that this process may use.

    `nice` lowers the priority of the workers and their bots.
    """
    room = max(1, open_files.spare())
    if count is not None and count > room:
        raise SettingsError(
            f"the limit on open files leaves room for {room} workers, not {count}. "
            "Use fewer workers, or raise the limit with `ulimit -n`."
        )
    most = min(room, core_count())
    count = count or most
    return Workers(count, pin, max(0, min(count, most - count)), nice)


def open_workers(
    count: int | None = None, pin: bool = True, nice: int = 0
) -> AbstractAsyncContextManager[Workers]:
    return aclosing(make_workers(count, pin, nice))
