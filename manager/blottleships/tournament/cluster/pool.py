"""The Dask workers that a run may use, as they come and go."""

import pkgutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import trio

from blottleships.config.settings import SandboxMode
from blottleships.errors import BlottleshipsError
from blottleships.tournament.cluster import tasks
from blottleships.tournament.cluster.scheduler import Scheduler, explain
from blottleships.version import __version__

_REFRESH_INTERVAL = 0.5
_ANSWER_TIME = 60.0
# One match is played while the next is already there.
_MATCHES_A_THREAD = 2


class DaskWorker:
    """One Dask worker."""

    def __init__(self, address: str, threads: int) -> None:
        self.address = address
        self.threads = threads
        self.places = threads * _MATCHES_A_THREAD
        self.cannot_run: dict[str, str] = {}
        """By bot, why not."""
        self.sent: set[str] = set()
        self.sending = trio.Lock()
        self.jobs: set[trio.CancelScope] = set()

    @contextmanager
    def job_slot(self) -> Iterator[None]:
        """Takes one of its places. The block is abandoned if the worker goes."""
        with trio.CancelScope() as scope:
            self.jobs.add(scope)
            try:
                yield
            finally:
                self.jobs.remove(scope)


class WorkerPool:
    def __init__(
        self, scheduler: Scheduler, sandbox: SandboxMode, warn: Callable[[str], None]
    ) -> None:
        self.workers: dict[str, DaskWorker] = {}
        self.change = trio.Event()
        """Set, and replaced, whenever a match that had to wait may now have a place."""
        self._scheduler = scheduler
        self._sandbox = sandbox
        self._warn = warn
        self._seen: set[str] = set()

    def notify(self) -> None:
        self.change.set()
        self.change = trio.Event()

    async def check_cluster(self) -> None:
        """Take on the workers that are there now, and refuse the cluster if any is unsuitable."""
        refusals = [await self._version_trouble(None)]
        if not refusals[0]:
            await self._refresh(refusals.append)
        if refusal := next(filter(None, refusals), None):
            raise BlottleshipsError(refusal)
        self._warn_if_empty()

    async def watch(self) -> None:
        async def keep_refreshing() -> None:
            while True:
                await trio.sleep(_REFRESH_INTERVAL)
                await self._refresh(lambda refusal: self._warn(f"{refusal} It is not used."))

        async with trio.open_nursery() as nursery:
            nursery.start_soon(keep_refreshing)
            await self._scheduler.lost()
            raise self._loss()

    def _loss(self) -> BlottleshipsError:
        return BlottleshipsError(
            f"The Dask scheduler at {self._scheduler.address} was lost. Every finished match"
            " is stored: run again to resume, with or without --cluster."
        )

    async def _refresh(self, refuse: Callable[[str], None]) -> None:
        try:
            with trio.fail_after(_ANSWER_TIME):
                present = await self._scheduler.threads()
        except Exception:
            raise self._loss() from None
        for address in self.workers.keys() - present.keys():
            for job_slot in self.workers.pop(address).jobs:
                job_slot.cancel()
            self._warn(f"The worker {address} has gone. What it was playing is played again.")
            self._warn_if_empty()
        async with trio.open_nursery() as nursery:
            for address in present.keys() - self._seen:
                nursery.start_soon(self._admit, DaskWorker(address, present[address]), refuse)
        self._seen = set(present)
        self.notify()

    async def _admit(self, worker: DaskWorker, refuse: Callable[[str], None]) -> None:
        if trouble := await self._version_trouble(worker.address) or await self._unconfined(worker):
            refuse(trouble)
        else:
            self.workers[worker.address] = worker

    async def _version_trouble(self, worker: str | None) -> str | None:
        who = f"The worker {worker}" if worker else f"The scheduler {self._scheduler.address}"
        cure = f"Install blottleships {__version__} there."
        try:
            with trio.fail_after(_ANSWER_TIME):
                # The standard library's function can be sent where none of ours could be loaded.
                name = "blottleships.version:__version__"
                version = await self._scheduler.ask(worker, pkgutil.resolve_name, name)
        except (ImportError, AttributeError) as error:
            return f"{who} does not have blottleships ({explain(error)}). {cure}"
        except Exception as error:
            return f"{who} did not say which blottleships it has ({explain(error)})."
        return None if version == __version__ else f"{who} has blottleships {version}. {cure}"

    async def _unconfined(self, worker: DaskWorker) -> str | None:
        if self._sandbox != "required":
            return None
        try:
            with trio.fail_after(_ANSWER_TIME):
                why = await self._scheduler.ask(worker.address, tasks.sandbox_trouble)
        except Exception as error:
            why = explain(error)
        return f'sandbox = "required", but on the worker {worker.address} {why}.' if why else None

    def _warn_if_empty(self) -> None:
        if not self.workers:
            address = self._scheduler.address
            self._warn(f"Waiting for workers. Start one with `dask worker {address}`.")
