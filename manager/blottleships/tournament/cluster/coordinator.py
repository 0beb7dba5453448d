"""Sending each match to a Dask worker that can play it."""

import secrets
import tempfile
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import asynccontextmanager, suppress

import msgspec
import trio

from blottleships.config.settings import BotSettings, Settings
from blottleships.entries.problem import Unplayable
from blottleships.records import BotSpec, MatchOrder, MatchRecord
from blottleships.text import printable
from blottleships.tournament.cluster import cache, tasks
from blottleships.tournament.cluster.messages import Answer, Event, Job, PackedBot
from blottleships.tournament.cluster.packing import Packer
from blottleships.tournament.cluster.pool import DaskWorker, WorkerPool
from blottleships.tournament.cluster.scheduler import Scheduler, explain, open_scheduler

MOST_IN_FLIGHT = 2048
_MOST_LOST_WORKERS = 5
_CLOSING_TIME = 3.0
# Long enough for the list of workers to show whether a failure was the worker's going.
_FAILURE_PAUSE = 2.0


class Cluster:
    def __init__(
        self, scheduler: Scheduler, settings: Settings, packer: Packer, warn: Callable[[str], None]
    ) -> None:
        self._scheduler = scheduler
        self._packer = packer
        self._warn = warn
        self._said: set[object] = set()
        self._bots: dict[str, PackedBot] = {}
        self.pool = WorkerPool(scheduler, settings.sandbox, warn)
        self._event = Event(
            id=secrets.token_hex(16),
            sandbox=settings.sandbox,
            pin=settings.pin,
            build_time=settings.build_time,
            token_variables=settings.token_variables,
        )

    @property
    def capacity(self) -> int:
        """How many matches to keep in flight. It changes as workers come and go."""
        return min(
            MOST_IN_FLIGHT, max(1, sum(worker.places for worker in self.pool.workers.values()))
        )

    async def pack(self, bot: BotSettings, spec: BotSpec) -> None:
        try:
            self._bots[bot.key] = await trio.to_thread.run_sync(self._packer.pack, bot, spec)
        except Unplayable as why:
            self._warn(f"'{bot.key}' plays on this machine: {explain(why)}.")

    async def play(self, order: MatchOrder) -> MatchRecord | None:
        """None if no worker can play it, so that it must be played locally."""
        keys = [bot.key for bot in order.bots if bot.problem is None]
        if not all(key in self._bots for key in keys):
            return None
        job = Job(event=self._event, order=order, bots={key: self._bots[key] for key in keys})
        lost = 0
        while keys and lost < _MOST_LOST_WORKERS and (worker := await self._free_worker(keys)):
            try:
                with worker.job_slot():
                    if record := await self._attempt(worker, job):
                        return record
                    continue
                lost += 1
            finally:
                self.pool.notify()
        return None

    async def end_run(self) -> None:
        async def tell(address: str) -> None:
            with suppress(Exception):
                await self._scheduler.ask(address, tasks.end_run, self._event.id)

        with trio.move_on_after(_CLOSING_TIME, shield=True):
            async with trio.open_nursery() as nursery:
                for address in self.pool.workers if self._scheduler.connected else ():
                    nursery.start_soon(tell, address)

    async def _free_worker(self, keys: list[str]) -> DaskWorker | None:
        """The least busy worker that may run these bots, once it has room."""
        while True:
            workers = self.pool.workers.values()
            able = [worker for worker in workers if worker.cannot_run.keys().isdisjoint(keys)]
            if workers and not able:
                for key in keys:
                    if all(key in worker.cannot_run for worker in workers):
                        self._warn_once(key, f"No worker can run '{key}', so it plays here.")
                return None
            if free := [worker for worker in able if len(worker.jobs) < worker.places]:
                return min(free, key=lambda worker: len(worker.jobs) / worker.places)
            await self.pool.change.wait()

    async def _attempt(self, worker: DaskWorker, job: Job) -> MatchRecord | None:
        """Either a record, or the worker is marked as unable to run one of the bots."""
        try:
            answer = await self._ask(worker, job)
            if answer.missing:
                await self._send(worker, answer.missing)
                answer = await self._ask(worker, job)
            if answer.missing:
                answer.unfit = dict.fromkeys(job.bots, "files vanished from its cache")
        except Exception as error:
            await trio.sleep(_FAILURE_PAUSE)
            answer = Answer(unfit=dict.fromkeys(job.bots, explain(error)))
        for warning in answer.warnings:
            self._warn_once((warning,), f"On the worker {worker.address}: {warning}")
        for key, why in answer.unfit.items():
            worker.cannot_run[key] = why
            message = f"The worker {worker.address} cannot run '{key}', at no cost to it: {why}"
            self._warn_once((key, why), message)
        return answer.record

    async def _ask(self, worker: DaskWorker, job: Job) -> Answer:
        request = msgspec.msgpack.encode(job)
        reply = await self._scheduler.submit(worker.address, tasks.play, request, worker.threads)
        return msgspec.msgpack.decode(reply, type=Answer)

    async def _send(self, worker: DaskWorker, missing: list[str]) -> None:
        async with worker.sending:
            for files in set(missing) - worker.sent:
                archive = await trio.to_thread.run_sync(self._packer.archive, files)
                await self._scheduler.submit(worker.address, cache.unpack, files, archive)
                worker.sent.add(files)

    def _warn_once(self, subject: object, message: str) -> None:
        if subject not in self._said:
            self._said.add(subject)
            self._warn(printable(message, 600))


@asynccontextmanager
async def open_cluster(
    address: str,
    bots: Sequence[BotSettings],
    specs: Sequence[BotSpec],
    settings: Settings,
    warn: Callable[[str], None],
) -> AsyncIterator[Cluster]:
    """`specs` are the bots as they were prepared here."""
    with tempfile.TemporaryFile() as spool:
        async with open_scheduler(address) as scheduler:
            cluster = Cluster(scheduler, settings, Packer(bots, settings, spool), warn)
            await cluster.pool.check_cluster()
            for bot, spec in zip(bots, specs, strict=True):
                if not (spec.resident or spec.problem):
                    await cluster.pack(bot, spec)
            try:
                async with trio.open_nursery() as nursery:
                    nursery.start_soon(cluster.pool.watch)
                    yield cluster
                    nursery.cancel_scope.cancel()
            finally:
                await cluster.end_run()
