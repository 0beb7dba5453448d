"""Sharing matches out, on a mock clock, among workers that only pretend to play."""

from collections import defaultdict
from contextlib import asynccontextmanager
from types import SimpleNamespace

import pytest
import trio

from blottleships.tournament.cluster import worker_pool
from blottleships.tournament.cluster.dask_scheduler import WorkerReport
from blottleships.tournament.cluster.match_queue import MOST_ATTEMPTS, MatchQueue
from blottleships.tournament.cluster.messages import Answer


class Simulation:
    """Stands for the scheduler. An order is a number, and its record is (number, worker)."""

    address = name = "simulated"
    connected = True

    def __init__(self, workers, seconds):
        self.states = dict.fromkeys(workers, "running")
        self.seconds = seconds
        self.failing = lambda worker: False
        self.groups, self.warnings, self.in_play = [], [], set()
        self._threads = defaultdict(trio.Lock)

    async def workers(self):
        return {
            worker: WorkerReport(1, "running", 0)
            if state == "frozen"
            else WorkerReport(1, state, trio.current_time())
            for worker, state in self.states.items()
        }

    async def lost(self):
        await trio.sleep_forever()

    async def ask(self, worker, function):
        return self.in_play

    async def send(self, worker, job, orders):
        address, answer = worker.address, Answer()
        self.groups.append((address, len(orders)))
        if self.failing(address):
            raise OSError("the line dropped")
        async with self._threads[address]:
            if self.states.get(address) != "running":
                await trio.sleep_forever()
            self.in_play.add(job)
            for index, order in enumerate(orders):
                if answer.seconds < 1:
                    await trio.sleep(self.seconds(order))
                    answer.seconds += self.seconds(order)
                    answer.records[index] = order, address
        return answer


@pytest.fixture
def simulated(monkeypatch):
    async def no_problem(*_):
        return None

    monkeypatch.setattr(worker_pool, "scheduler_problem", no_problem)
    monkeypatch.setattr(worker_pool, "worker_problem", no_problem)

    @asynccontextmanager
    async def opened(workers, seconds):
        dask = Simulation(workers, seconds)
        pool = worker_pool.WorkerPool(dask, "off", dask.warnings.append)
        dispatcher = MatchQueue(pool, dask.send)
        await pool.start()

        async def play(count):
            """As the runner does, with a millisecond to store each. Gives who played each."""
            played, places, writer = {}, trio.CapacityLimiter(1), trio.Lock()

            async def one(number):
                record = await dispatcher.play(number, ["ada", "bob"])
                async with writer:
                    await trio.sleep(0.001)
                assert record is None or record[0] == number
                played[number] = record and record[1]
                places.release_on_behalf_of(number)

            with trio.fail_after(1e4):
                async with trio.open_nursery() as matches:
                    for number in range(count):
                        places.total_tokens = dispatcher.capacity
                        await places.acquire_on_behalf_of(number)
                        matches.start_soon(one, number)
            return [played[number] for number in range(count)]

        async with trio.open_nursery() as nursery:
            nursery.start_soon(pool.watch)
            nursery.start_soon(dispatcher.run)
            yield SimpleNamespace(dask=dask, play=play, start=nursery.start_soon, pool=pool)
            nursery.cancel_scope.cancel()

    return opened


async def test_groups_stay_full_when_the_coordinator_is_what_limits_a_run(
    autojump_clock, simulated
):
    async with simulated("abcdefghijklmnopqrst", lambda _: 0.012) as cluster:
        assert all(await cluster.play(2000))
    assert len(cluster.dask.groups) < 2000 / 12
    assert trio.current_time() < 3


async def test_long_matches_go_singly(autojump_clock, simulated):
    async with simulated("ab", lambda _: 3) as cluster:
        assert sorted(await cluster.play(10)) == list("aaaaabbbbb")
    assert {size for _, size in cluster.dask.groups} == {1}


async def test_a_small_round_is_spread_over_every_worker(autojump_clock, simulated):
    async with simulated("abcd", lambda _: 0.01) as cluster:
        await cluster.play(50)
        assert sorted(await cluster.play(8)) == list("aabbccdd")


async def test_slow_matches_that_were_taken_for_quick_are_shared_out_again(
    autojump_clock, simulated
):
    async with simulated("abcd", lambda number: 10 if 200 <= number < 208 else 0.01) as cluster:
        assert all(await cluster.play(300))
    assert trio.current_time() < 45


@pytest.mark.parametrize(("state", "said"), [("paused", "is paused"), ("closing_gracefully", "")])
async def test_a_worker_that_stops_finishes_only_what_it_has_begun(
    autojump_clock, simulated, state, said
):
    async def pause():
        await trio.sleep(1)
        cluster.dask.states["a"] = state

    async with simulated("ab", lambda _: 5) as cluster:
        cluster.start(pause)
        assert sorted(await cluster.play(6)) == list("abbbbb")
    assert said in "".join(cluster.dask.warnings)


async def test_a_frozen_worker_is_given_up_on_long_before_dask_would(autojump_clock, simulated):
    async with simulated("ab", lambda _: 1) as cluster:
        cluster.dask.states["a"] = "frozen"
        assert await cluster.play(6) == list("bbbbbb")
    assert trio.current_time() < worker_pool.SILENCE + 5
    assert "stopped answering" in cluster.dask.warnings[0]


async def test_matches_come_back_while_every_worker_is_paused_and_go_out_again_after(
    autojump_clock, simulated
):
    async with simulated("a", lambda _: 1) as cluster:
        cluster.dask.states["a"] = "paused"
        assert await cluster.play(5) == [None] * 5
        cluster.dask.states["a"] = "running"
        await trio.sleep(1)
        assert await cluster.play(5) == ["a"] * 5


async def test_matches_wait_for_a_first_worker_that_is_still_starting(autojump_clock, simulated):
    async def join():
        for state in ("init", "running"):
            await trio.sleep(1)
            cluster.dask.states["a"] = state

    async with simulated("", lambda _: 1) as cluster:
        cluster.start(join)
        assert await cluster.play(5) == ["a"] * 5
    assert not cluster.dask.warnings


async def test_a_passing_error_bars_nobody(autojump_clock, simulated):
    async with simulated("a", lambda _: 1) as cluster:
        cluster.dask.failing = lambda _: trio.current_time() < 2
        assert await cluster.play(8) == ["a"] * 8
    assert "played again: the line dropped" in cluster.dask.warnings[0]


async def test_a_worker_that_always_fails_holds_up_nothing(autojump_clock, simulated):
    async with simulated("a", lambda _: 1) as cluster:
        cluster.dask.failing = lambda _: True
        assert await cluster.play(100) == [None] * 100
    assert trio.current_time() < 5 and len(cluster.dask.groups) <= 2 * MOST_ATTEMPTS
