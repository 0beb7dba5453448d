"""The CPU time that one match on a cluster costs the coordinator and the Dask scheduler.

Two runs differ only in their number of matches, so what it costs to start cancels out.

python benchmarks/dask_overhead.py
"""

import os
import resource
import tempfile
import time
from pathlib import Path

from distributed import LocalCluster
from runs import compiled, query, timed_run, write_settings

ROUNDS = (5, 55)


def costs(folder, address, bot, rounds):
    """Matches, the coordinator's seconds, and those of the scheduler, which is in this process."""

    def so_far():
        ended = resource.getrusage(resource.RUSAGE_CHILDREN)
        return ended.ru_utime + ended.ru_stime, time.process_time()

    table = {"command": [bot], "directory": os.path.dirname(bot), "batch": True}
    write_settings(folder, dict.fromkeys("abcd", table), rounds=rounds)
    before = so_far()
    timed_run(folder, "--cluster", address)
    spent = [now - then for now, then in zip(so_far(), before, strict=True)]
    return *query(folder, "SELECT count(*) FROM matches"), *spent


def main():
    with tempfile.TemporaryDirectory() as top:
        os.environ["XDG_CACHE_HOME"] = top
        bot = compiled("bot", top)
        with LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            worker_dashboard_address="127.0.0.1:0",
        ) as cluster:
            address = cluster.scheduler_address
            few, many = (costs(Path(top, str(rounds)), address, bot, rounds) for rounds in ROUNDS)
    matches, *spent = (more - less for more, less in zip(many, few, strict=True))
    for name, seconds in zip(("Coordinator", "Scheduler"), spent, strict=True):
        print(f"{name:12}{seconds * 1000 / matches:6.1f} ms of CPU a match")


if __name__ == "__main__":
    main()
