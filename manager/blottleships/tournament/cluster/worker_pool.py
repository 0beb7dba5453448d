"""The Dask workers that a run may use: checking their software, and following their state."""

import pkgutil
import secrets
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Literal, NoReturn

import trio

from blottlebots.keepalive import CUT_TIME
from blottleships.config.settings import SandboxMode
from blottleships.errors import BlottleshipsError
from blottleships.text import printable
from blottleships.tournament.cluster import worker_side
from blottleships.tournament.cluster.dask_scheduler import (
    Scheduler,
    WorkerReport,
    dask_mismatch,
    explain,
    waiting_for,
)
from blottleships.version import __version__

ANSWER_TIME = 60.0
_WORKER_ANSWER_TIME = 20.0
_REFRESH_INTERVAL = 0.5
# Dask itself gives a silent worker five minutes.
SILENCE = CUT_TIME
# One job is played while the next is already there.
_JOBS_A_THREAD = 2
_LONGEST_REST = 60.0
_FAILURES_UNTIL_UNUSABLE = 3
_QUICK_ANSWER_TIME = 5.0

_OTHERS = "Other workers get its matches."


@dataclass(eq=False)
class Slot:
    """A worker's place for one job. Cancelling `scope` takes the job back."""

    job: str = field(default_factory=lambda: secrets.token_hex(16))
    scope: trio.CancelScope = field(default_factory=trio.CancelScope)
    lost: bool = False


class DaskWorker:
    def __init__(self, address: str, threads: int) -> None:
        self.address = address
        self.threads = threads
        self.state: Literal["running", "paused", "closing", "silent"] = "running"
        self.slots: list[Slot] = []
        self.cannot_run: set[str] = set()
        self.failures = 0
        """In a row."""
        self.sending = trio.Lock()
        self.sent: dict[str, float] = {}
        """When the files with each content hash arrived."""
        self._rests_until = 0.0
        self._heartbeat, self._heard_at = 0.0, trio.current_time()

    @property
    def has_room(self) -> bool:
        free = self.state == "running" and len(self.slots) < _JOBS_A_THREAD * self.threads
        return free and not self._resting

    @property
    def usable(self) -> bool:
        """Whether a match should wait for this worker."""
        failing = self.failures >= _FAILURES_UNTIL_UNUSABLE and self._resting
        return self.state == "running" and not failing

    @property
    def _resting(self) -> bool:
        return trio.current_time() < self._rests_until

    def can_run(self, keys: Iterable[str]) -> bool:
        return self.cannot_run.isdisjoint(keys)

    def take_slot(self) -> Slot:
        self.slots.append(Slot())
        return self.slots[-1]

    def rest(self) -> None:
        """After a failure it gets no job for a second. Each further failure doubles that time."""
        if not self._resting:
            self._rests_until = trio.current_time() + min(_LONGEST_REST, 2 ** min(self.failures, 9))
            self.failures += 1

    def update(self, report: WorkerReport) -> None:
        now = trio.current_time()
        if report.heartbeat != self._heartbeat:
            self._heartbeat, self._heard_at = report.heartbeat, now
        if now - self._heard_at > SILENCE:
            self.state = "silent"
        elif report.status == "running":
            self.state = "running"
        else:
            self.state = "paused" if report.status == "paused" else "closing"

    def lose_jobs(self) -> None:
        for slot in self.slots:
            slot.lost = True
            slot.scope.cancel()


class WorkerPool:
    def __init__(
        self, scheduler: Scheduler, sandbox: SandboxMode, warn: Callable[[str], None]
    ) -> None:
        self.workers: dict[str, DaskWorker] = {}
        self.threads = 0
        self.scheduler = scheduler
        self._sandbox = sandbox
        self.warn = warn
        self._changed = trio.Event()
        self._seen: set[str] = set()
        self._said: set[object] = set()

    def warn_once(self, message: str, subject: object = None) -> None:
        """Of the messages that have the same `subject`, only the first is shown."""
        if (subject := subject or message) not in self._said:
            self._said.add(subject)
            self.warn(printable(message, 600))

    def notify(self) -> None:
        """A match that had to wait may now have a place."""
        self._changed.set()

    async def change(self) -> None:
        """Wait until `notify` has been called since this last returned. For one task only."""
        await self._changed.wait()
        self._changed = trio.Event()

    def with_room(self) -> list[DaskWorker]:
        return [worker for worker in self.workers.values() if worker.has_room]

    def idle_threads(self) -> int:
        return sum(max(0, worker.threads - len(worker.slots)) for worker in self.with_room())

    async def start(self) -> None:
        """Add the workers that exist now, and refuse the cluster if any is unsuitable."""
        if problem := await scheduler_problem(self.scheduler):
            raise BlottleshipsError(problem)
        refusals: list[str] = []
        async with trio.open_nursery() as nursery:
            if not await self._refresh(nursery, refusals.append):
                raise self._loss()
        if refusals:
            raise BlottleshipsError(refusals[0])

    async def watch(self) -> NoReturn:
        async def keep_refreshing() -> None:
            while True:
                # The list is long in a large cluster.
                await trio.sleep(_REFRESH_INTERVAL * (1 + len(self._seen) / 100))
                if not await self._refresh(nursery, refuse):
                    nursery.cancel_scope.cancel()

        def refuse(why: str) -> None:
            self.warn(f"{why} It will not be used.")

        while True:
            async with trio.open_nursery() as nursery:
                nursery.start_soon(keep_refreshing)
                await self.scheduler.lost()
                nursery.cancel_scope.cancel()
            await self._reconnect()

    async def _reconnect(self) -> None:
        """While the network is down no worker is usable, so the coordinator plays the matches."""
        is_cut = False

        def on_cut(why: str) -> None:
            nonlocal is_cut
            if not is_cut:
                is_cut = True
                self.warn(f"Cannot reach {self.scheduler.name} ({why}). Trying again.")

        for worker in self.workers.values():
            worker.state = "silent"
            worker.lose_jobs()
        self._seen = set(self.workers)
        self.notify()
        if not await self.scheduler.reconnect(on_cut):
            raise self._loss()
        self.warn(f"Connected again to {self.scheduler.name}.")

    def _loss(self) -> BlottleshipsError:
        return BlottleshipsError(
            f"The connection to the Dask scheduler at {self.scheduler.address} was lost. All "
            "finished matches are stored. Run the command again, with or without --cluster."
        )

    async def _refresh(self, nursery: trio.Nursery, refuse: Callable[[str], None]) -> bool:
        """False if the scheduler does not answer."""
        try:
            with trio.fail_after(ANSWER_TIME), waiting_for(self.scheduler.name):
                reports = await self.scheduler.workers()
        except Exception:
            return False
        # A worker that is still starting would count as stopped, and no match would wait for it.
        present = {address: each for address, each in reports.items() if each.status != "init"}
        for address in self.workers.keys() - present.keys():
            gone = self.workers.pop(address)
            self.threads -= gone.threads
            gone.lose_jobs()
            if gone.slots:
                self.warn(f"The worker {address} has left. Its matches will be played again.")
        for address, worker in self.workers.items():
            was = worker.state
            worker.update(present[address])
            if worker.state == "paused":
                why = "probably because it is low on memory"
                self.warn_once(f"The worker {address} is paused, {why}. {_OTHERS}")
            elif worker.state == "silent" and was != "silent":
                self.warn(f"The worker {address} has stopped answering. {_OTHERS}")
            if worker.state != "running":
                nursery.start_soon(self._take_jobs_back, worker)
        for address in present.keys() - self._seen:
            nursery.start_soon(self._admit, address, present[address], refuse)
        self._seen = set(present)
        self.notify()
        return True

    async def _take_jobs_back(self, worker: DaskWorker) -> None:
        """A worker that is paused or closing finishes what it has begun, but begins nothing."""
        if worker.state == "silent":
            worker.lose_jobs()
        elif slots := list(worker.slots):
            with trio.move_on_after(_QUICK_ANSWER_TIME), suppress(Exception):
                begun = await self.scheduler.ask(worker.address, worker_side.jobs_in_play)
                slots = [slot for slot in slots if slot.job not in begun]
            for slot in slots:
                slot.scope.cancel()

    async def _admit(
        self, address: str, report: WorkerReport, refuse: Callable[[str], None]
    ) -> None:
        try:
            problem = await worker_problem(self.scheduler, address, self._sandbox)
        except Exception as error:
            # The problem may be temporary, so the next refresh tries again.
            self._seen.discard(address)
            self.warn_once(f"The worker {address} did not answer ({explain(error)}). Trying again.")
            return
        if problem:
            refuse(problem)
        elif address in self._seen:
            self.workers[address] = worker = DaskWorker(address, report.threads)
            self.threads += worker.threads
            worker.update(report)
            self.notify()


async def scheduler_problem(scheduler: Scheduler) -> str | None:
    who = f"The scheduler {scheduler.address}"
    try:
        with trio.fail_after(ANSWER_TIME), waiting_for(scheduler.name):
            return await _our_version_problem(scheduler, None, who)
    except Exception as error:
        return f"{who} did not say which version of blottleships it has ({explain(error)})."


async def worker_problem(scheduler: Scheduler, worker: str, sandbox: SandboxMode) -> str | None:
    """Raises if the worker does not answer."""
    who = f"The worker {worker}"
    with trio.fail_after(_WORKER_ANSWER_TIME):
        dask_version = await scheduler.ask(worker, pkgutil.resolve_name, "distributed:__version__")
        if problem := dask_mismatch(who, dask_version):
            return problem
        if problem := await _our_version_problem(scheduler, worker, who):
            return problem
        why = sandbox == "required" and await scheduler.ask(worker, worker_side.sandbox_trouble)
    return f'sandbox = "required", but on the worker {worker} {why}.' if why else None


async def _our_version_problem(scheduler: Scheduler, worker: str | None, who: str) -> str | None:
    fix = f"Install blottleships {__version__} on that machine. Then restart Dask there."
    try:
        # A function of the standard library also works where ours cannot be imported.
        name = "blottleships.version:__version__"
        version = await scheduler.ask(worker, pkgutil.resolve_name, name)
    except (ImportError, AttributeError) as error:
        return f"{who} does not have blottleships ({explain(error)}). {fix}"
    return None if version == __version__ else f"{who} has blottleships {version}. {fix}"
