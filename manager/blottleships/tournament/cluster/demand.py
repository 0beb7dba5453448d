"""Showing an adaptive cluster the work that is waiting, so that it starts workers.

Dask sizes such a cluster by the tasks that its scheduler holds, and we give it a task only once a
worker has room. So each group still to come has a placeholder there, which no worker can run.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import NoReturn

import trio

from blottleships.tournament.cluster.match_queue import Dispatcher
from blottleships.tournament.cluster.pool import WorkerPool
from blottleships.tournament.cluster.scheduler import Scheduler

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
