"""A run's use of a cluster: packing its bots, and sending jobs and files to the workers."""

import pickle
import secrets
import tempfile
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import ExitStack, asynccontextmanager, suppress

import trio
from msgspec.structs import replace

from blottleships.config.settings import BotSettings, Settings
from blottleships.errors import ManagerTrouble
from blottleships.model.records import BotSpec, MatchOrder, MatchRecord
from blottleships.text import printable
from blottleships.tournament.cluster import packed_bots, worker_side
from blottleships.tournament.cluster.dask_scheduler import (
    Scheduler,
    open_scheduler,
    waiting_for,
)
from blottleships.tournament.cluster.match_queue import GROUP_TIME, MatchQueue, show_demand
from blottleships.tournament.cluster.messages import (
    Answer,
    Job,
    RunSettings,
    set_by_the_run,
)
from blottleships.tournament.cluster.packed_bots import Packer
from blottleships.tournament.cluster.worker_pool import DaskWorker, WorkerPool

_CLOSING_TIME = 2.0


class Cluster:
    def __init__(
        self, scheduler: Scheduler, settings: Settings, packer: Packer, warn: Callable[[str], None]
    ) -> None:
        self._scheduler = scheduler
        self._packer = packer
        self._warn = warn
        self._said: set[object] = set()
        self._bots = packer.bots
        self._pool = WorkerPool(scheduler, settings.sandbox, warn)
        self._queue = MatchQueue(self._pool, self._send_job, self._warn_once)
        self._matches_left = 0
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
        return self._queue.capacity

    async def add(self, bot: BotSettings, spec: BotSpec) -> None:
        """Add a bot during play. A bot that it replaces must have no unfinished match."""
        await self._packer.add([bot], [spec])
        for worker in self._pool.workers.values():
            worker.cannot_run.discard(bot.key)

    def expect(self, matches: int) -> None:
        """Say about how many matches are left, so that an adaptive cluster can size itself."""
        self._matches_left = matches

    async def play(self, order: MatchOrder) -> MatchRecord | None:
        """None if no worker can play it, so that it must be played locally."""
        self._matches_left -= 1
        keys = [bot.key for bot in order.bots if bot.problem is None]
        if not (keys and all(key in self._bots for key in keys)):
            return None
        return await self._queue.play(order, keys)

    async def start(self) -> None:
        with waiting_for("the cluster's workers to report their versions"):
            await self._pool.start()

    def serve(self, nursery: trio.Nursery) -> None:
        nursery.start_soon(self._pool.watch)
        nursery.start_soon(self._queue.run)
        parts = self._scheduler, self._pool, self._queue
        nursery.start_soon(show_demand, *parts, lambda: self._matches_left, self._warn)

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
            bots={key: self._bots[key] for key in keys},
            seconds=2 * GROUP_TIME,
        )
        with ExitStack() as stack:
            if not self._has_sent:
                self._has_sent = True
                stack.enter_context(waiting_for("the cluster to build the bots and play a match"))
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

    def _warn_once(self, subject: object, message: str) -> None:
        if subject not in self._said:
            self._said.add(subject)
            self._warn(printable(message, 600))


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
            packer = Packer(settings, spool, warn)
            cluster = Cluster(scheduler, settings, packer, warn)
            await cluster.start()
            with waiting_for("the entries to be packed for the cluster"):
                await packer.add(bots, specs)
            try:
                async with trio.open_nursery() as nursery:
                    cluster.serve(nursery)
                    yield cluster
                    nursery.cancel_scope.cancel()
            finally:
                await cluster.end_run()
