"""The whole `blottleships run` against a bare C manager, as ratios from one run.

Usage: python benchmarks/speed.py [pipes] [help] [scale] [store] [lazy]

With no argument it measures everything, in about a quarter of an hour. It needs a C compiler,
bubblewrap, two cores and a quiet machine.
"""

import os
import signal
import sqlite3
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from statistics import median

import psutil
from runs import BLOTTLESHIPS, compiled, query, timed, timed_run, write_settings

from blottleships.records import BotSpec
from blottleships.store.database import open_database
from blottleships.store.matches import stream_matches
from blottleships.store.recording import add_match
from blottleships.store.runs import find_run
from blottleships.store.writes import start_run

REPEATS = 3
FLOOR_SHOTS = 200_000


def report(measure, value, detail, least=None, most=None):
    target = ""
    if least is not None:
        target = f"at least {least:g}: {'met' if value >= least else 'MISSED'}"
    if most is not None:
        target = f"at most {most:g}: {'met' if value <= most else 'MISSED'}"
    print(f"{measure:50} {value:9.2f}  {target:22} {detail}", flush=True)


class Bench:
    def __init__(self, folder):
        self.folder = Path(folder)
        self.bot = compiled("bot", folder)
        self.floor_program = compiled("floor", folder)

    def arrange(self, bots, games, batch):
        folder = tempfile.mkdtemp(dir=self.folder)
        table = {"command": ["./bot"], "directory": os.path.dirname(self.bot), "batch": batch}
        write_settings(folder, {f"b{n}": table for n in range(bots)}, games=games, draws=True)
        return folder

    def play(self, bots, games, batch, workers):
        folder = self.arrange(bots, games, batch)
        cost = timed_run(folder, "--workers", workers)
        if query(folder, "select count(*) from faults")[0]:
            sys.exit("A bot had a fault, so the figures would mean nothing.")
        return folder, cost

    def shots_a_second(self, *arrangement):
        folder, cost = self.play(*arrangement)
        return query(folder, "select sum(shot_count) from games")[0] / cost.seconds

    def floor(self):
        core = {max(os.sched_getaffinity(0))}
        command = [self.floor_program, self.bot, str(FLOOR_SHOTS)]
        return float(
            subprocess.check_output(command, preexec_fn=lambda: os.sched_setaffinity(0, core))
        )

    def pipes(self):
        # The same number of games twice over. Each match starts two sandboxes.
        for bots, games in [(9, 200), (38, 10)]:
            rounds = [
                (
                    self.floor(),
                    self.shots_a_second(bots, games, False, 1),
                    self.shots_a_second(bots, games, True, 1),
                    self.shots_a_second(bots, games, False, 2),
                )
                for _ in range(REPEATS)
            ]
            floor, lock_step, batch, two = map(median, zip(*rounds, strict=True))
            print(f"{bots} bots, {games} games a match; the floor is {floor:,.0f} shots a second")
            report("  Lock step / floor", lock_step / floor, f"{lock_step:,.0f}", least=0.5)
            report("  Batches / floor", batch / floor, f"{batch:,.0f}", least=1.25)
            report("  Two workers / one", two / lock_step, f"{two:,.0f}", least=1.7)

    def help(self):
        script = Path(sys.executable).with_name("blottleships")
        commands = ([script, "--help"], [sys.executable, "-c", "import click"])
        rounds = [[timed(command).seconds for command in commands] for _ in range(30)]
        ours, click = map(median, zip(*rounds, strict=True))
        report("--help / import click", ours / click, f"{ours * 1000:.0f} ms", most=4)

    def scale(self):
        # 20,160 and 201,000 games.
        (_, small), (folder, large) = (self.play(bots, 10, True, 2) for bots in (64, 201))
        times = f"{small.seconds:.0f} s, {large.seconds:.0f} s"
        report("Ten times the games: time", large.seconds / small.seconds, times, most=11)
        sizes = f"{small.megabytes:.0f} MB, {large.megabytes:.0f} MB"
        report("Ten times the games: memory", large.megabytes / small.megabytes, sizes, most=1.3)
        games, shots = query(folder, "select count(*), avg(shot_count) from games")
        size = sum(file.stat().st_size for file in Path(folder).glob("blottleships.db*"))
        report("Database, bytes a game", size / games, f"{shots:.0f} shots a game", most=1000)

    def store(self):
        folder, _ = self.play(30, 10, True, 2)
        with open_database(Path(folder, "blottleships.db"), create=True) as database:
            played = find_run(database, None)
            records = [match.record for match in stream_matches(database, played)]
            bots = [BotSpec(key=bot.key) for bot in played.settings.bots]
            run = start_run(database, played.settings, bots, seed=1, highest_number=len(records))
            began = time.perf_counter()
            for record in records:
                add_match(database, run, record)
            rate = len(records) / (time.perf_counter() - began)
        report("Matches of 10 games stored a second", rate, "one transaction each")

    def lazy(self):
        """1,000 bots make 499,500 pairings."""
        small, large = (self.memory_once_playing(bots) for bots in (10, 1000))
        detail = f"{small:.0f} MB, {large:.0f} MB"
        report("Memory once playing, 1,000 bots / 10", large / small, detail)

    def memory_once_playing(self, bots):
        folder = self.arrange(bots, 100, True)
        command = [*BLOTTLESHIPS, "run"]
        with psutil.Popen(command, cwd=folder, stderr=subprocess.DEVNULL) as run:
            matches = 0
            while matches < 3 and run.poll() is None:
                time.sleep(0.05)
                with suppress(sqlite3.Error):
                    [matches] = query(folder, "select count(*) from matches")
            megabytes = run.memory_info().rss / 2**20
            run.send_signal(signal.SIGINT)
        return megabytes


if __name__ == "__main__":
    parts = ["pipes", "help", "scale", "store", "lazy"]
    if not set(sys.argv[1:]) <= set(parts):
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(scratch)
        for part in sys.argv[1:] or parts:
            getattr(bench, part)()
