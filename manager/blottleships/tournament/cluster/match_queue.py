"""The queue of matches for the cluster, and which worker gets which of them."""

import math
from collections import deque
from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NoReturn

import trio

from blottleships.model.records import MatchOrder, MatchRecord
from blottleships.tournament.cluster.messages import Answer
from blottleships.tournament.cluster.pool import DaskWorker, Slot, WorkerPool
from blottleships.tournament.cluster.scheduler import Scheduler, explain

GROUP_TIME = 0.5
"""The seconds of play that a group should hold. It is also about what a lost worker wastes."""
MOST_IN_GROUP = 100
_MEMORY = 0.7


class GroupSize:
    """Follows the length of recent matches. Until one has been played, they go singly."""

    def __init__(self) -> None:
        self.matches = 1
        self._played = self._seconds = 0.0

    def learn(self, played: int, seconds: float) -> None:
        if played:
            self._played = _MEMORY * self._played + played
            self._seconds = _MEMORY * self._seconds + seconds
            fitting = GROUP_TIME * self._played / max(self._seconds, 1e-6)
            self.matches = max(1, min(MOST_IN_GROUP, int(fitting)))


MOST_IN_FLIGHT = 2048
MOST_ATTEMPTS = 5
# One being played, one waiting on the worker, and one here, so that the next is full when wanted.
_GROUPS_A_THREAD = 3
_GATHERING_TIME = 0.01


@dataclass(eq=False, slots=True)
class _Match:
    order: MatchOrder
    keys: list[str]
    done: trio.Event = field(default_factory=trio.Event)
    record: MatchRecord | None = None
    attempts: int = 0


class Dispatcher:
    def __init__(
        self,
        pool: WorkerPool,
        send: Callable[[DaskWorker, str, list[MatchOrder]], Awaitable[Answer]],
        warn_once: Callable[[object, str], None],
    ) -> None:
        self.size = GroupSize()
        self.queue: deque[_Match] = deque()
        self._pool = pool
        self._send = send
        self._warn_once = warn_once
        self._arrivals = 0

    @property
    def capacity(self) -> int:
        return max(
            1, min(MOST_IN_FLIGHT, _GROUPS_A_THREAD * self._pool.threads * self.size.matches)
        )

    async def play(self, order: MatchOrder, keys: list[str]) -> MatchRecord | None:
        """None if no worker can. `keys` are the bots that a worker must be able to run."""
        if not self._playable(keys):
            return None
        self.queue.append(match := _Match(order, keys))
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
                # While matches keep coming, only full groups go. The rest are then spread evenly.
                while self.queue and arrivals != self._arrivals and self._pool.with_room():
                    arrivals = self._arrivals
                    self._start_groups(nursery, self.size.matches, self.size.matches)
                    if self.queue:
                        await trio.sleep(_GATHERING_TIME)
                share = math.ceil(len(self.queue) / max(1, self._pool.idle_threads()))
                self._start_groups(nursery, 1, min(share, self.size.matches))

    def _start_groups(self, nursery: trio.Nursery, fewest: int, most: int) -> None:
        workers = self._pool.with_room() if len(self.queue) >= fewest else []
        while workers and len(self.queue) >= fewest:
            worker = min(workers, key=lambda worker: len(worker.slots) / worker.threads)
            if group := self._take(worker, most):
                nursery.start_soon(self._play_group, worker, worker.take_slot(), group)
            if not (group and worker.has_room):
                workers.remove(worker)

    def _take(self, worker: DaskWorker, most: int) -> list[_Match]:
        group: list[_Match] = []
        others: list[_Match] = []
        while self.queue and len(group) < most:
            match = self.queue.popleft()
            (group if worker.can_run(match.keys) else others).append(match)
        self.queue.extendleft(reversed(others))
        return group

    def _give_up_on_unplayable(self) -> None:
        if any(worker.usable and not worker.cannot_run for worker in self._pool.workers.values()):
            return
        for _ in range(len(self.queue)):
            if self._playable((match := self.queue.popleft()).keys):
                self.queue.append(match)
            else:
                match.done.set()

    def _playable(self, keys: list[str]) -> bool:
        """If not, it says why. With no workers at all, a match waits for one."""
        everyone = self._pool.workers.values()
        if not everyone or any(worker.usable and worker.can_run(keys) for worker in everyone):
            return True
        if not any(worker.usable for worker in everyone):
            self._warn_once("none", "No worker can play just now, so matches are played here.")
        for key in keys:
            if all(key in worker.cannot_run for worker in everyone):
                self._warn_once(("bot", key), f"No worker can run '{key}', so it plays here.")
        return False

    async def _play_group(self, worker: DaskWorker, slot: Slot, group: list[_Match]) -> None:
        answer, failed = Answer(), False
        with slot.scope:
            try:
                answer = await self._send(worker, slot.job, [match.order for match in group])
                worker.failures = 0
            except Exception as error:
                self._pool.check_scheduler()
                failed = True
                worker.rest()
                why = explain(error)
                message = f"Matches failed on the worker {worker.address}, and are played again"
                self._warn_once(("failure", why), f"{message}: {why}.")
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
        self.queue.extendleft(reversed(again))
        self._give_up_on_unplayable()
        self._pool.notify()

    def _learn(self, worker: DaskWorker, answer: Answer) -> None:
        self.size.learn(len(answer.records), answer.seconds)
        for warning in answer.warnings:
            self._warn_once(("warning", warning), f"On the worker {worker.address}: {warning}")
        for key, why in answer.unfit.items():
            worker.cannot_run.add(key)
            message = f"The worker {worker.address} cannot run '{key}', at no cost to it: {why}"
            self._warn_once(("unfit", key, why), message)


# Showing an adaptive cluster the work that is waiting, so that it starts workers.
#
# Dask sizes such a cluster by the tasks that its scheduler holds, and we give it a task only once a
# worker has room. So each group still to come has a placeholder there, which no worker can run.

MOST_PLACEHOLDERS = 500
_INTERVAL = 0.5
# A queue that is empty for less than this is only between two groups.
_LULL = 2.0


async def show_demand(
    scheduler: Scheduler,
    pool: WorkerPool,
    dispatcher: Dispatcher,
    matches_left: Callable[[], int],
    warn: Callable[[str], None],
) -> NoReturn:
    shown, last_queue, told = 0, -math.inf, False
    while True:
        await trio.sleep(_INTERVAL)
        if dispatcher.queue:
            last_queue = trio.current_time()
        waiting = max(len(dispatcher.queue), matches_left())
        wanted = min(MOST_PLACEHOLDERS, math.ceil(waiting / dispatcher.size.matches))
        if trio.current_time() - last_queue > _LULL:
            wanted = 0
        if not wanted // 2 < shown <= wanted and (shown or wanted):
            with suppress(Exception):
                await scheduler.keep_placeholders(wanted)
                shown = wanted
        if dispatcher.queue and not pool.workers and not told:
            warn(
                f"Waiting for workers. Start one with `dask worker {scheduler.address}`, "
                "unless the cluster starts its own."
            )
        told = not pool.workers and (told or bool(dispatcher.queue))
