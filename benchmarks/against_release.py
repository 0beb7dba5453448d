"""What a match costs, against another release in the same run.

Usage: python benchmarks/against_release.py OTHER_BLOTTLESHIPS [trivial] [java] [javascript] ...
"""

import resource
import shutil
import subprocess
import sys
import tempfile
from math import comb
from pathlib import Path
from statistics import median

from runs import BLOTTLESHIPS, compiled, query, timed, write_settings

REPEATS = 3
FEW = 4
ENTRIES = 12
STARTERS = 8


def cost(manager, folder, *flags):
    """The CPU time and the real time of a run, in seconds. It leaves the folder as it was."""
    with tempfile.TemporaryDirectory() as copy:
        shutil.copytree(folder, copy, dirs_exist_ok=True)
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        wall = timed([*manager, "run", *flags], copy).seconds
        cpu = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
        if query(copy, "select count(*) from faults")[0]:
            sys.exit("A bot had a fault, so the figures would mean nothing.")
    return cpu, wall


def report(title, theirs, ours, unit):
    for kind, other, this in zip(("CPU", "wall"), theirs, ours, strict=True):
        print(
            f"{title}, {kind}: {this:.1f} {unit} against {other:.1f}: {this / other:.2f}x",
            flush=True,
        )


def trivial(managers, top):
    """No batches, and a short run is subtracted, so that only the sandbox and clock differ."""
    bot = compiled("bot", top)
    for games in (1, 10):
        folders = {count: Path(top, f"{games}-{count}") for count in (FEW, ENTRIES)}
        for count, folder in folders.items():
            for number in range(count):
                shutil.copytree(Path(bot).parent, folder / str(number))
            table = {"command": ["./bot"], "batch": False}
            bots = {f"b{number}": table | {"directory": str(number)} for number in range(count)}
            write_settings(folder, bots, games=games, draws=True)

        def a_match(manager, folders=folders):
            one, many = (cost(manager, folder, "--workers", "1") for folder in folders.values())
            more = comb(ENTRIES, 2) - comb(FEW, 2)
            return [1000 * (b - a) / more for a, b in zip(one, many, strict=True)]

        rounds = [[a_match(manager) for manager in managers] for _ in range(REPEATS)]
        costs = [map(median, zip(*of_one, strict=True)) for of_one in zip(*rounds, strict=True)]
        report(f"A match of {games} between trivial C bots", *costs, "ms")


def starters(language, managers, top):
    """Each release plays its own starter, with the default settings, builds included."""
    costs = []
    for manager in managers:
        folder = Path(tempfile.mkdtemp(dir=top))
        for number in range(STARTERS):
            new = [*manager, "new", language, folder / "entries" / f"b{number}"]
            subprocess.run(new, check=True, capture_output=True)
        write_settings(folder, {}, entries="entries")
        costs.append(cost(manager, folder))
    report(f"An event of {STARTERS} {language} starters", *costs, "s")


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    both = (
        [shutil.which(sys.argv[1]) or sys.exit(f"No such program: {sys.argv[1]}")],
        BLOTTLESHIPS,
    )
    with tempfile.TemporaryDirectory() as scratch:
        for case in sys.argv[2:] or ("trivial", "java"):
            trivial(both, scratch) if case == "trivial" else starters(case, both, scratch)
