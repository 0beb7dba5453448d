"""The whole `blottleships run` at its default settings, as ratios from one run.

With no part named it measures floor, lifetime, fixed, and whichever of original and java it has the
programs for. It needs a C compiler, bubblewrap, two cores and a quiet machine. Each ratio is also
given in CPU time, which a busy machine disturbs less.
"""

import argparse
import os
import resource
import shutil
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
from runs import BLOTTLESHIPS, Cost, compiled, query, timed, write_settings

from blottleships.model.records import BotSpec
from blottleships.store.matches import add_match, stream_matches
from blottleships.store.runs import find_run, start_run
from blottleships.store.sqlite.database import open_database

FLOOR_SHOTS = 100_000
USUAL_PARTS = ["floor", "lifetime", "fixed", "original", "java"]
OTHER_PARTS = ["workers", "help", "scale", "store", "lazy"]


def report(measure, value, detail=""):
    print(f"{measure:58} {value:9.2f}  {detail}", flush=True)


def report_speed(measure, ours, theirs):
    """Both are the costs of the same work."""
    detail = f"{ours.seconds:.2f} s against {theirs.seconds:.2f} s; in CPU time "
    report(measure, theirs.seconds / ours.seconds, f"{detail}{theirs.cpu / ours.cpu:.2f}")


def scaled(cost, factor):
    return cost._replace(seconds=cost.seconds * factor, cpu=cost.cpu * factor)


def shots(folder):
    return query(folder, "select sum(shot_count) from games")[0]


class Bench:
    def __init__(self, folder, options):
        self.folder = Path(folder)
        self.options = options
        self.bot = compiled("bot", folder)
        self.floor_program = compiled("floor", folder)

    def medians(self, *measures):
        """They take turns, so that the machine's changes of speed fall on all alike."""
        rounds = [[measure() for measure in measures] for _ in range(self.options.repeats)]
        return [Cost(*map(median, zip(*costs, strict=True))) for costs in zip(*rounds, strict=True)]

    def arrange(self, bots, games, **keys):
        table = {"command": ["./bot"], "directory": os.path.dirname(self.bot)} | keys
        return self.event({f"b{n}": table for n in range(bots)}, games)

    def event(self, bots, games):
        folder = tempfile.mkdtemp(dir=self.folder)
        write_settings(folder, bots, games=games)
        return folder

    def run(self, folder, *flags, command=BLOTTLESHIPS):
        cost = timed([*command, "run", *map(str, flags)], folder)
        if query(folder, "select count(*) from faults")[0]:
            sys.exit("A bot had a fault, so the figures would mean nothing.")
        return cost

    def play(self, bots, games, workers, **keys):
        folder = self.arrange(bots, games, **keys)
        return folder, self.run(folder, "--workers", workers)

    def a_million_shots(self, *arrangement, **keys):
        folder, cost = self.play(*arrangement, **keys)
        return scaled(cost, 1e6 / shots(folder))

    def a_million_bare_shots(self):
        core = {max(os.sched_getaffinity(0))}
        command = [self.floor_program, self.bot, str(FLOOR_SHOTS)]
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        rate = subprocess.check_output(command, preexec_fn=lambda: os.sched_setaffinity(0, core))
        cpu = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
        return Cost(1e6 / float(rate), 0, cpu * 1e6 / FLOOR_SHOTS)

    def floor(self):
        """Against a bare C manager in lock step, for a million shots."""
        costs = self.medians(lambda: self.a_million_shots(24, 10, 1), self.a_million_bare_shots)
        report_speed("24 C bots on one worker / the floor", *costs)

    def workers(self):
        costs = self.medians(*(lambda n=n: self.a_million_shots(24, 10, n) for n in (2, 1)))
        report_speed("24 C bots on two workers / on one", *costs)

    def lifetime(self):
        for games in (10, 200):
            costs = self.medians(
                lambda games=games: self.a_million_shots(8, games, 2, lifetime="tournament"),
                lambda games=games: self.a_million_shots(8, games, 2),
            )
            report_speed(f'8 C bots, {games} games: lifetime "tournament" / "match"', *costs)

    def fixed(self):
        [cost] = self.medians(lambda: self.play(4, 1, 2)[1])
        report("Seconds for 4 C bots and one game a match", cost.seconds, f"CPU {cost.cpu:.2f}")

    def original(self):
        """Each classic bot is entered twice."""
        if not (self.options.original and self.options.classic):
            return print("original: needs --original and --classic")
        manager = shutil.copytree(self.options.original, self.folder / "original")
        for player in Path(manager, "Players").glob("[!_]*.py*"):
            player.unlink()
        bots = {}
        for number, file in enumerate(self.options.classic * 2):
            shutil.copy(file, Path(manager, "Players", f"b{number}.py"))
            (self.folder / f"b{number}").mkdir()
            copy = shutil.copy(file, self.folder / f"b{number}")
            bots[f"b{number}"] = {"classic": copy, "python": self.options.python2}
        ours = {}
        for games in (100, 10):
            command = [self.options.python2, ".", "--rounds", str(games)]
            ours[games], theirs = self.medians(
                lambda games=games: self.run(self.event(bots, games)),
                lambda command=command: timed(command, manager),
            )
            report_speed(f"Classic bots, {games} games / the original manager", ours[games], theirs)
        fixed, cpu = ((10 * ours[10][at] - ours[100][at]) / 9 for at in (0, 2))
        return report("  Seconds that do not grow with the games", fixed, f"CPU {cpu:.2f}")

    def java(self):
        """Each release plays its own starter. Building is not timed."""
        if not self.options.release:
            return print("java: needs --release")

        def event(command):
            folder = tempfile.mkdtemp(dir=self.folder)
            for number in range(8):
                timed([*command, "new", "java", f"entries/b{number}"], folder)
            Path(folder, "tournaments.toml").write_text(
                'sandbox = "required"\n[tournaments.t]\nentries = "entries"\n'
                '[tournaments.build]\nentries = "entries"\nformat = "gauntlet"\ngames = 1\n'
            )
            self.run(folder, "build", command=command)
            return lambda: self.run(folder, "t", command=command)

        costs = self.medians(event(BLOTTLESHIPS), event([self.options.release]))
        return report_speed("8 Java starters / the other release", *costs)

    def help(self):
        script = Path(sys.executable).with_name("blottleships")
        commands = ([script, "--help"], [sys.executable, "-c", "import click"])
        rounds = [[timed(command).seconds for command in commands] for _ in range(30)]
        ours, click = map(median, zip(*rounds, strict=True))
        report("--help / import click", ours / click, f"{ours * 1000:.0f} ms")

    def scale(self):
        # 20,160 and 201,000 games.
        (_, small), (folder, large) = (self.play(bots, 10, 2) for bots in (64, 201))
        times = f"{small.seconds:.0f} s, {large.seconds:.0f} s"
        report("Ten times the games: time", large.seconds / small.seconds, times)
        sizes = f"{small.megabytes:.0f} MB, {large.megabytes:.0f} MB"
        report("Ten times the games: memory", large.megabytes / small.megabytes, sizes)
        games, shots = query(folder, "select count(*), avg(shot_count) from games")
        size = sum(file.stat().st_size for file in Path(folder).glob("blottleships.db*"))
        report("Database, bytes a game", size / games, f"{shots:.0f} shots a game")

    def store(self):
        folder, _ = self.play(30, 10, 2)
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
        folder = self.arrange(bots, 100)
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
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=", ".join(USUAL_PARTS + OTHER_PARTS))
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--original", help="a copy of HackSoc/BlottleshipsManager")
    parser.add_argument("--classic", action="append", help="a classic bot's file, for --original")
    parser.add_argument("--python2", default="python2", help="for --original")
    parser.add_argument("--release", help="the `blottleships` command of another release")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - {*USUAL_PARTS, *OTHER_PARTS}:
        parser.error(f"no such part: {', '.join(unknown)}")
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(scratch, arguments)
        for part in arguments.parts or USUAL_PARTS:
            getattr(bench, part)()
