"""A run's use of a cluster: packing its bots, and sending jobs and files to the workers."""

import pickle
import secrets
import tempfile
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import asynccontextmanager, nullcontext, suppress

import trio
from msgspec.structs import replace

from blottleships.config.settings import BotSettings, Settings
from blottleships.errors import ManagerTrouble
from blottleships.model.records import BotSpec, MatchOrder, MatchRecord
from blottleships.tournament.cluster import packed_bots, worker_side
from blottleships.tournament.cluster.dask_scheduler import open_scheduler, waiting_for
from blottleships.tournament.cluster.match_queue import GROUP_TIME, MatchQueue
from blottleships.tournament.cluster.messages import Answer, Job, RunSettings, set_by_the_run
from blottleships.tournament.cluster.packed_bots import Packer
from blottleships.tournament.cluster.worker_pool import DaskWorker, WorkerPool

_CLOSING_TIME = 2.0


class Cluster:
    def __init__(self, pool: WorkerPool, packer: Packer, settings: Settings) -> None:
        self.queue = MatchQueue(pool, self._send_job)
        self._pool = pool
        self._scheduler = pool.scheduler
        self._packer = packer
        self._has_sent = False
        self._run = RunSettings(
            id=secrets.token_hex(16),
            sandbox=settings.sandbox,
            pin=settings.pin,
            build_time=settings.build_time,
            token_variables=settings.token_variables,
        )

    @property
    def capacity(self) -> int:
        """How many matches to have started. It depends on the workers and the length of matches."""
        return self.queue.capacity

    async def add(self, bot: BotSettings, spec: BotSpec) -> None:
        """Add a bot during play. A bot that it replaces must have no unfinished match."""
        await self._packer.add([bot], [spec])
        for worker in self._pool.workers.values():
            worker.cannot_run.discard(bot.key)

    async def play(self, order: MatchOrder) -> MatchRecord | None:
        """None if no worker can play it, so that it must be played locally."""
        self.queue.matches_left -= 1
        keys = [bot.key for bot in order.bots if bot.problem is None]
        if not (keys and all(key in self._packer.bots for key in keys)):
            return None
        return await self.queue.play(order, keys)

    async def end_run(self) -> None:
        async def tell(address: str) -> None:
            with suppress(Exception):
                await self._scheduler.ask(address, worker_side.end_run, self._run.id)

        with trio.move_on_after(_CLOSING_TIME, shield=True):
            async with trio.open_nursery() as nursery:
                for address in self._pool.workers if self._scheduler.connected else ():
                    nursery.start_soon(tell, address)

    async def _send_job(self, worker: DaskWorker, name: str, orders: list[MatchOrder]) -> Answer:
        keys = {bot.key for order in orders for bot in order.bots if bot.problem is None}
        job = Job(
            id=name,
            run=self._run,
            orders=[replace(o, bots=(_slim(o.bots[0]), _slim(o.bots[1]))) for o in orders],
            bots={key: self._packer.bots[key] for key in keys},
            seconds=2 * GROUP_TIME,
        )
        first_job = waiting_for("the cluster to build the bots and play a match")
        with nullcontext() if self._has_sent else first_job:
            self._has_sent = True
            began = trio.current_time()
            if (answer := await self._ask(worker, job)).missing:
                await self._send_files(worker, answer.missing, began)
                answer = await self._ask(worker, job)
        if answer.missing:
            raise ManagerTrouble("files disappeared from the worker's cache")
        return answer

    async def _ask(self, worker: DaskWorker, job: Job) -> Answer:
        request = pickle.dumps(job)
        reply = await self._scheduler.submit(
            worker.address, worker_side.play, request, worker.threads
        )
        answer: Answer = pickle.loads(reply)
        return answer

    async def _send_files(self, worker: DaskWorker, missing: list[str], missed_at: float) -> None:
        async with worker.sending:
            for files in missing:
                # Another job may have sent them while this one waited.
                if worker.sent.get(files, missed_at) <= missed_at:
                    archive = await trio.to_thread.run_sync(self._packer.archive, files)
                    await self._scheduler.submit(worker.address, packed_bots.unpack, files, archive)
                    worker.sent[files] = trio.current_time()


def _slim(bot: BotSpec) -> BotSpec:
    return bot if bot.problem else BotSpec(key=bot.key, **set_by_the_run(bot))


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
            pool = WorkerPool(scheduler, settings.sandbox, warn)
            packer = Packer(settings, spool, warn)
            cluster = Cluster(pool, packer, settings)
            with waiting_for("the cluster's workers to report their versions"):
                await pool.start()
            with waiting_for("the entries to be packed for the cluster"):
                await packer.add(bots, specs)
            try:
                async with trio.open_nursery() as nursery:
                    for task in (pool.watch, cluster.queue.run, cluster.queue.show_demand):
                        nursery.start_soon(task)
                    yield cluster
                    nursery.cancel_scope.cancel()
            finally:
                await cluster.end_run()
