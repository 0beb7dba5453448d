"""What a real Dask does when a worker pauses or errs, and when a cluster sizes itself."""

import os
import shutil
from contextlib import contextmanager

import pytest
import trio

from blottleships.entries.discover.folder import load_tournament
from blottleships.tournament.cluster.coordinator_side import open_cluster
from tests.support.command import blottleships
from tests.support.dask_cluster import scheduler
from tests.support.entries import prepared, write_script
from tests.support.hosting import until
from tests.support.mocks import order_for
from tests.support.settings import write
from tests.support.system import wait_until
from tests.tournament.cluster.test_cluster import BOT, FOUR_BOTS, MATCH_SETTINGS, bios, records


@pytest.fixture
def event(cluster, tmp_path_factory):
    folder = cluster.events / tmp_path_factory.mktemp("event").name
    write(folder / "ada" / "bot", BOT, executable=True)
    write(folder / "tournaments.toml", FOUR_BOTS + MATCH_SETTINGS.replace("games = 2", "games = 1"))
    return folder


def machines_used(event):
    return {
        folder.partition("/blottleships/")[0] for k in "abcd" for _, folder, _ in bios(event, k)
    }


@contextmanager
def changed(cluster, change, workers=None):
    """`change(dask_worker)` runs on the workers, and gives a patch for them."""

    def start(dask_worker):
        dask_worker.change = change(dask_worker)
        dask_worker.change.start()

    cluster.client.run(start, workers=workers)
    try:
        yield
    finally:
        cluster.client.run(lambda dask_worker: dask_worker.change.stop() and None, workers=workers)


def test_the_matches_of_a_worker_that_pauses_for_memory_are_played_elsewhere(cluster, event):
    def pause_at_the_first_task(dask_worker):
        from unittest.mock import patch

        manager = dask_worker.memory_manager
        before = dask_worker.state.executed_count

        def memory():
            return manager.memory_limit * 0.9 * (dask_worker.state.executed_count > before)

        return patch.object(dask_worker.monitor, "get_process_memory", memory)

    def states():
        workers = cluster.client.scheduler_info()["workers"]
        return {worker["status"] for worker in workers.values()}

    # Slow bots, so that the run does not end before it next asks for the workers' states.
    write(event / "ada" / "bot", BOT.replace("\n", "\nsleep 1\n", 1), executable=True)
    with changed(cluster, pause_at_the_first_task, [address := min(cluster.client.nthreads())]):
        done = blottleships("run", "--workers", 1, "--cluster", cluster.address, cwd=event)
    wait_until(lambda: states() == {"running"})
    assert f"The worker {address} is paused" in done.stderr
    assert len(records(event)) == 6
    assert machines_used(event) <= set(map(str, cluster.machines))


def test_a_job_that_fails_and_a_cache_that_is_emptied_cost_no_worker(cluster, event):
    def fail_once_and_then_lose_the_files(_):
        from unittest.mock import patch

        from blottleships.tournament.cluster.packed_bots import cache_folder
        from blottleships.tournament.cluster.worker_side import Executor

        play, calls = Executor.play, iter(range(100))

        async def unreliable(self, job):
            if (call := next(calls)) == 0:
                raise OSError("a passing error")
            answer = await play(self, job)
            if call == 3:
                shutil.rmtree(os.path.join(cache_folder(), "entries"), ignore_errors=True)
            return answer

        return patch.object(Executor, "play", unreliable)

    with changed(cluster, fail_once_and_then_lose_the_files):
        done = blottleships("run", "--workers", 1, "--cluster", cluster.address, cwd=event)
    assert "played again: a passing error" in done.stderr
    assert "cannot run" not in done.stderr
    assert machines_used(event) <= set(map(str, cluster.machines))


async def test_an_adaptive_cluster_with_no_workers_is_shown_the_work_that_waits(tmp_path):
    from distributed import Client

    write_script(tmp_path / "entries" / "ada", "exit")
    specs, _ = await prepared(tmp_path)
    settings, tournament = load_tournament(str(tmp_path / "tournaments.toml"), None)
    with scheduler(tmp_path) as (_, address), Client(address, set_as_default=False) as client:

        def wanted():
            return client.sync(client.scheduler.adaptive_target, target_duration="5s")

        assert wanted() == 0
        async with (
            open_cluster(address, tournament.bots, [*specs.values()], settings, print) as opened,
            trio.open_nursery() as nursery,
        ):
            nursery.start_soon(opened.play, order_for(specs["ada"], specs["one"]))
            await until(lambda: wanted() == 1)
            # Dask takes a task of unknown length for half a second.
            opened.queue.matches_left = 100
            await until(lambda: wanted() == 10)
            nursery.cancel_scope.cancel()
        await until(lambda: wanted() == 0)
