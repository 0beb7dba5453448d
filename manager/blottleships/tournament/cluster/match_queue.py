"""The queue of matches for the cluster, and which worker gets each match.

A Dask task costs the same however little it does, so short matches are sent in groups.
"""

import math
from collections import deque
from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NoReturn

import trio

from blottleships.model.records import MatchOrder, MatchRecord
from blottleships.tournament.cluster.dask_scheduler import explain
from blottleships.tournament.cluster.messages import Answer
from blottleships.tournament.cluster.worker_pool import DaskWorker, Slot, WorkerPool

GROUP_TIME = 0.5
"""The seconds of play in one group. Losing a worker wastes about this much."""
MOST_IN_GROUP = 100
_WEIGHT_OF_THE_PAST = 0.7
MOST_IN_FLIGHT = 2048
MOST_ATTEMPTS = 5
# One group is being played, one waits on the worker, and one is filled here.
_GROUPS_A_THREAD = 3
_GATHERING_TIME = 0.01
MOST_PLACEHOLDERS = 500
_DEMAND_INTERVAL = 0.5
# A queue that is empty for less than this is only between two groups.
_SHORT_GAP = 2.0


class GroupSize:
    """Follows the length of recent matches. Until one has been played, a group has one match."""

    def __init__(self) -> None:
        self.matches = 1
        self._played = self._seconds = 0.0

    def learn(self, played: int, seconds: float) -> None:
        if played:
            self._played = _WEIGHT_OF_THE_PAST * self._played + played
            self._seconds = _WEIGHT_OF_THE_PAST * self._seconds + seconds
            fitting = GROUP_TIME * self._played / max(self._seconds, 1e-6)
            self.matches = max(1, min(MOST_IN_GROUP, int(fitting)))


@dataclass(eq=False, slots=True)
class _Match:
    order: MatchOrder
    keys: list[str]
    done: trio.Event = field(default_factory=trio.Event)
    record: MatchRecord | None = None
    attempts: int = 0


class MatchQueue:
    def __init__(
        self,
        pool: WorkerPool,
        send: Callable[[DaskWorker, str, list[MatchOrder]], Awaitable[Answer]],
    ) -> None:
        self.matches_left = 0
        """About how many matches are still to come, so that an adaptive cluster can size itself."""
        self._size = GroupSize()
        self._queue: deque[_Match] = deque()
        self._pool = pool
        self._send = send
        self._arrivals = 0

    @property
    def capacity(self) -> int:
        wanted = _GROUPS_A_THREAD * self._pool.threads * self._size.matches
        return max(1, min(MOST_IN_FLIGHT, wanted))

    async def play(self, order: MatchOrder, keys: list[str]) -> MatchRecord | None:
        """None if no worker can play it. `keys` are the bots that a worker must be able to run."""
        if not self._playable(keys):
            return None
        self._queue.append(match := _Match(order, keys))
        self._arrivals += 1
        if any(worker.has_room for worker in self._pool.workers.values()):
            self._pool.notify()
        await match.done.wait()
        return match.record

    async def run(self) -> NoReturn:
        async with trio.open_nursery() as nursery:
            while True:
                await self._pool.change()
                self._give_up_on_unplayable()
                arrivals = None
                # While matches keep coming, send only full groups. The rest are then spread evenly.
                while self._queue and arrivals != self._arrivals and self._pool.with_room():
                    arrivals = self._arrivals
                    self._start_groups(nursery, self._size.matches, self._size.matches)
                    if self._queue:
                        await trio.sleep(_GATHERING_TIME)
                share = math.ceil(len(self._queue) / max(1, self._pool.idle_threads()))
                self._start_groups(nursery, 1, min(share, self._size.matches))

    async def show_demand(self) -> NoReturn:
        """Show an adaptive cluster how much work is waiting, so that it starts workers.

        Dask sizes such a cluster by its number of tasks, but we submit a task only when a worker
        has room. So we add a placeholder task, which never runs, for each group still to come.
        """
        pool = self._pool
        shown, last_queue, told = 0, -math.inf, False
        while True:
            await trio.sleep(_DEMAND_INTERVAL)
            if self._queue:
                last_queue = trio.current_time()
            waiting = max(len(self._queue), self.matches_left)
            wanted = min(MOST_PLACEHOLDERS, math.ceil(waiting / self._size.matches))
            if trio.current_time() - last_queue > _SHORT_GAP:
                wanted = 0
            if not wanted // 2 < shown <= wanted and (shown or wanted):
                with suppress(Exception):
                    await pool.scheduler.keep_placeholders(wanted)
                    shown = wanted
            if self._queue and not pool.workers and not told:
                pool.warn(
                    f"Waiting for workers. Start one with `dask worker {pool.scheduler.address}`, "
                    "unless the cluster starts workers automatically."
                )
            told = not pool.workers and (told or bool(self._queue))

    def _start_groups(self, nursery: trio.Nursery, fewest: int, most: int) -> None:
        workers = self._pool.with_room() if len(self._queue) >= fewest else []
        while workers and len(self._queue) >= fewest:
            worker = min(workers, key=lambda worker: len(worker.slots) / worker.threads)
            if group := self._take(worker, most):
                nursery.start_soon(self._play_group, worker, worker.take_slot(), group)
            if not (group and worker.has_room):
                workers.remove(worker)

    def _take(self, worker: DaskWorker, most: int) -> list[_Match]:
        group: list[_Match] = []
        others: list[_Match] = []
        while self._queue and len(group) < most:
            match = self._queue.popleft()
            (group if worker.can_run(match.keys) else others).append(match)
        self._queue.extendleft(reversed(others))
        return group

    def _give_up_on_unplayable(self) -> None:
        if any(worker.usable and not worker.cannot_run for worker in self._pool.workers.values()):
            return
        for _ in range(len(self._queue)):
            if self._playable((match := self._queue.popleft()).keys):
                self._queue.append(match)
            else:
                match.done.set()

    def _playable(self, keys: list[str]) -> bool:
        """Warns if not. With no workers at all, a match waits for one."""
        everyone = self._pool.workers.values()
        if not everyone or any(worker.usable and worker.can_run(keys) for worker in everyone):
            return True
        if not any(worker.usable for worker in everyone):
            self._pool.warn_once("No worker is ready, so matches are played on this machine.")
        for key in keys:
            if all(key in worker.cannot_run for worker in everyone):
                self._pool.warn_once(
                    f"No worker can run '{key}', so that bot plays on this machine."
                )
        return False

    async def _play_group(self, worker: DaskWorker, slot: Slot, group: list[_Match]) -> None:
        answer, failed = Answer(), False
        with slot.scope:
            try:
                answer = await self._send(worker, slot.job, [match.order for match in group])
                worker.failures = 0
            except Exception as error:
                failed = True
                worker.rest()
                why = explain(error)
                message = f"Matches failed on the worker {worker.address} and will be played again"
                if self._pool.scheduler.connected:
                    self._pool.warn_once(f"{message}: {why}.", why)
        worker.slots.remove(slot)
        self._learn(worker, answer)
        again = []
        for index, match in enumerate(group):
            match.record = answer.records.get(index)
            match.attempts += failed or slot.lost
            if match.record or match.attempts >= MOST_ATTEMPTS:
                match.done.set()
            else:
                again.append(match)
        self._queue.extendleft(reversed(again))
        self._give_up_on_unplayable()
        self._pool.notify()

    def _learn(self, worker: DaskWorker, answer: Answer) -> None:
        self._size.learn(len(answer.records), answer.seconds)
        for warning in answer.warnings:
            self._pool.warn_once(f"On the worker {worker.address}: {warning}", warning)
        for key, why in answer.unfit.items():
            worker.cannot_run.add(key)
            message = f"The worker {worker.address} cannot run '{key}' (the bot gets no fault)"
            self._pool.warn_once(f"{message}: {why}", (key, why))
