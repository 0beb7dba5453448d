"""What one match on a cluster costs the coordinator and the Dask scheduler, and the rate allowed.

Two runs differ only in their number of matches, so what it costs to start cancels out. First two
workers play trivial C bots. Then they stand for 32 cores: each thread waits 20 ms, and returns a
copy of a real match. All else, storing included, is real.

python benchmarks/dask_overhead.py
"""

import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from distributed import Client, LocalCluster
from runs import compiled, query, write_settings

BOTS = "abcdef"
# What `run` does, without the pages at its end. It prints the time from first to last match.
RUN = """
import sys, time
from blottleships.entries.discover.folder import load_tournament
from blottleships.tournament.observer import Observer
from blottleships.tournament.runner import RunOptions, run_tournament

class Timing(Observer):
    times = []
    def stored(self, record):
        self.times.append(time.perf_counter())

options = RunOptions(cluster=sys.argv[1], workers=1)
run_tournament(*load_tournament("tournaments.toml", None), options, Timing(), lambda *_: None)
print(Timing.times[-1] - Timing.times[0])
"""


def replay_instead_of_playing():
    import trio
    from msgspec.structs import replace

    from blottleships.tournament.workers import Workers

    play, first, lock = Workers.play, [], trio.Lock()

    async def replay(self, order):
        async with lock:
            if not first:
                first.append(await play(self, order))
        await trio.sleep(0.02)
        return replace(first[0], result=replace(first[0].result, pairing=order.pairing))

    Workers.play = replay


def costs(folder, address, bot, rounds):
    """Matches, seconds, the coordinator's CPU, and that of the scheduler, which is this process."""

    def so_far():
        ended = resource.getrusage(resource.RUSAGE_CHILDREN)
        return ended.ru_utime + ended.ru_stime, time.process_time()

    table = {"command": [bot], "directory": os.path.dirname(bot)}
    write_settings(folder, dict.fromkeys(BOTS, table), rounds=rounds)
    before = so_far()
    seconds = float(subprocess.check_output([sys.executable, "-c", RUN, address], cwd=folder))
    spent = [now - then for now, then in zip(so_far(), before, strict=True)]
    return *query(folder, "SELECT count(*) FROM matches"), seconds, *spent


def measure(title, folder, bot, threads, rounds):
    with LocalCluster(
        n_workers=2,
        threads_per_worker=threads,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        worker_dashboard_address="127.0.0.1:0",
    ) as cluster:
        address = cluster.scheduler_address
        if threads > 1:
            with Client(address) as client:
                client.run(replay_instead_of_playing)
        few, many = (costs(folder / str(count), address, bot, count) for count in rounds)
    matches, seconds, *spent = (more - less for more, less in zip(many, few, strict=True))
    coordinator, scheduler = (cpu * 1000 / matches for cpu in spent)
    print(f"{title:24}{coordinator:12.2f}{scheduler:12.2f}{matches / seconds:18,.0f}", flush=True)


def main():
    with tempfile.TemporaryDirectory() as top:
        os.environ["XDG_CACHE_HOME"] = top
        bot = compiled("bot", top)
        print(f"{'CPU ms a match':24}{'Coordinator':>12}{'Scheduler':>12}{'Matches a second':>18}")
        measure("2 threads, playing", Path(top, "real"), bot, 1, (10, 60))
        measure("32 threads, replaying", Path(top, "replay"), bot, 16, (100, 600))


if __name__ == "__main__":
    main()
