"""Stop a tournament at random moments, resume it, and compare it with an unbroken run.

Usage: python benchmarks/kills.py [KILLS]

Exits with 1 if a match was lost or doubled, a game differs, or a process was left behind.
"""

import json
import os
import signal
import sqlite3
import subprocess
import sys
import tempfile
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path
from random import Random

import psutil
from runs import BLOTTLESHIPS, compiled, query, timed_run, write_settings

WAYS = ["kill -9", "Ctrl-C", "SIGTERM", "kill -9 of a worker", "kill -9 of every process"]


def games(folder):
    export = json.loads(subprocess.check_output([*BLOTTLESHIPS, "export"], cwd=folder))
    return export["tournament"]["id"], export["standings"], export["matches"]


def count(folder, rows):
    with suppress(sqlite3.Error):
        return query(folder, f"select count(*) from {rows}")[0]
    return 0


def stop(run, way, chance):
    """Returns the processes that the run had, which must all end."""
    family = run.children(recursive=True)
    victims = {
        "kill -9": [run],
        "kill -9 of a worker": chance.sample(workers := run.children(), min(1, len(workers))),
        "kill -9 of every process": [run, *family],
    }
    for victim in victims.get(way, ()):
        with suppress(psutil.NoSuchProcess):
            victim.kill()
    if way == "kill -9 of a worker":
        # The run carries on by itself. Let it, for a while.
        time.sleep(chance.uniform(0, 0.5))
        if run.poll() not in (None, 0):
            sys.exit("A lost worker stopped the run.")
    if run.poll() is None and "every" not in way:
        os.killpg(run.pid, signal.SIGTERM if way == "SIGTERM" else signal.SIGINT)
    return family


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


def play_with_kills(folder, longest, chance, kills):
    """Play one tournament to its end, stopping it as often as it takes."""
    while not count(folder, "tournaments where closed"):
        output = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True}
        with psutil.Popen([*BLOTTLESHIPS, "run"], cwd=folder, process_group=0, **output) as run:
            time.sleep(chance.uniform(0.1, longest))
            if run.poll() is not None:
                if run.returncode:
                    sys.exit(f"The run failed by itself:\n{run.stderr.read()}")
                return
            stored, way = count(folder, "matches"), chance.choice(WAYS)
            family = stop(run, way, chance)
            errors = run.stderr.read()
        kills[way] += 1
        if "Traceback" in errors:
            sys.exit(f"{way} caused a traceback:\n{errors}")
        if left := psutil.wait_procs(list(filter(is_alive, family)), timeout=10)[1]:
            sys.exit(f"{way} left processes behind: {left}")
        if count(folder, "matches") < stored:
            sys.exit(f"{way} lost a match.")


def main(wanted):
    chance, kills, tournaments = Random(1), Counter(), 0
    with tempfile.TemporaryDirectory() as scratch:
        bots = {f"c{n}": {"command": [bot]} for bot in [compiled("bot", scratch)] for n in range(9)}
        bots |= {name: {"sample": name} for name in ("random", "hunter", "density")}
        while kills.total() < wanted:
            tournaments += 1
            format = ["swiss", "round-robin", "double-knockout", "groups"][tournaments % 4]
            unbroken, broken = (Path(scratch, f"{name}{tournaments}") for name in "ub")
            for folder in (unbroken, broken):
                write_settings(folder, bots, format=format, games=20, seed=tournaments)
            play_with_kills(broken, 0.6 * timed_run(unbroken).seconds, chance, kills)
            if games(broken) != games(unbroken):
                sys.exit(f"The games of a {format} differ from those of the unbroken run.")
    for way, number in kills.most_common():
        print(f"{number:4} {way}")
    print(
        f"{kills.total()} kills in {tournaments} tournaments: every game equals the unbroken run's."
    )


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 100)
