"""The functions that Dask calls on a worker, each in one of its threads.

Each run has a Trio loop in a thread of its own there. Matches are played in further processes, as
they are locally, so they neither share Dask's interpreter lock nor outlive the worker.
"""

import pickle
import threading
from concurrent.futures import Future

import trio

from blottleships.errors import BlottleshipsError
from blottleships.sandbox.bubblewrap import find_bubblewrap
from blottleships.tournament.cluster.executor import Executor
from blottleships.tournament.cluster.messages import Answer, Job, RunSettings
from blottleships.tournament.workers import open_workers

# A coordinator that was killed never says that its run is over.
_IDLE_TIME = 600.0

_threads: dict[str, "_RunThread"] = {}
_in_play: set[str] = set()
_lock = threading.Lock()


def play(job_bytes: bytes, threads: int) -> bytes:
    job: Job = pickle.loads(job_bytes)
    with _lock:
        if job.run.id not in _threads:
            _threads[job.run.id] = _RunThread(job.run, threads)
        answer = _threads[job.run.id].begin(job)
        _in_play.add(job.id)
    try:
        return pickle.dumps(answer.result())
    finally:
        with _lock:
            _in_play.discard(job.id)


def jobs_in_play() -> list[str]:
    with _lock:
        return list(_in_play)


def end_run(run: str) -> None:
    """Stop whatever the run still has going here."""
    with _lock:
        if thread := _threads.pop(run, None):
            thread.end()


def sandbox_trouble() -> str | None:
    found = find_bubblewrap()
    return found if isinstance(found, str) else None


class _RunThread:
    """Until it leaves `_threads`, its loop is running and takes jobs."""

    def __init__(self, run: RunSettings, threads: int) -> None:
        self._ready: Future[trio.lowlevel.TrioToken] = Future()
        threading.Thread(target=self._run, args=(run, threads), daemon=True).start()
        self._token = self._ready.result()

    def begin(self, job: Job) -> Future[Answer]:
        answer: Future[Answer] = Future()
        self._token.run_sync_soon(self._nursery.start_soon, self._play, job, answer)
        return answer

    def end(self) -> None:
        self._token.run_sync_soon(self._nursery.cancel_scope.cancel)

    def _run(self, run: RunSettings, threads: int) -> None:
        try:
            trio.run(self._serve, run, threads)
        except Exception as error:
            if self._ready.done():
                raise
            self._ready.set_exception(error)

    async def _serve(self, run: RunSettings, threads: int) -> None:
        async with (
            open_workers(threads, run.pin) as workers,
            trio.open_nursery() as self._nursery,
        ):
            self._executor = Executor(run, workers)
            self._ready.set_result(trio.lowlevel.current_trio_token())
            while True:
                self._used = False
                await trio.sleep(_IDLE_TIME)
                if not (self._used or self._nursery.child_tasks):
                    await trio.to_thread.run_sync(end_run, run.id)

    async def _play(self, job: Job, answer: Future[Answer]) -> None:
        self._used = True
        try:
            answer.set_result(await self._executor.play(job))
        except Exception as error:
            answer.set_exception(error)
        finally:
            if not answer.done():
                answer.set_exception(BlottleshipsError("the run has left this worker"))
