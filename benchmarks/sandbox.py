"""The CPU time that the sandbox adds to starting and stopping one bot.

python benchmarks/sandbox.py
"""

import resource
import statistics
import tempfile
from pathlib import Path

import trio
from runs import write_settings

from blottleships.entries.discover.folder import load_tournament
from blottleships.entries.prepare.command import program_of
from blottleships.entries.prepare.pipeline import prepare
from blottleships.sandbox.supervisor_pool import Supervisors

STARTS = 100
REPEATS = 5
# The sandbox setting, the bot's folder, and how many other files lie beside the settings.
CASES = {
    "No sandbox": ("off", "bot", 0),
    "In a folder of its own": ("required", "bot", 0),
    "Beside the settings and 10 other files": ("required", ".", 10),
    "Beside the settings and 100 other files": ("required", ".", 100),
}


async def prepared(folder, sandbox, directory, neighbours):
    bots = {key: {"directory": directory, "command": "true"} for key in "ab"}
    write_settings(folder, bots, sandbox)
    (folder / directory).mkdir(exist_ok=True)
    for number in range(neighbours):
        (folder / f"file-{number}").touch()
    settings, tournament = load_tournament(str(folder / "tournaments.toml"), None)
    return (await prepare(tournament.bots, settings, print))[0]


def cpu_time():
    usages = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return sum(usage.ru_utime + usage.ru_stime for usage in usages)


async def milliseconds_a_start(spec):
    began = cpu_time()
    async with Supervisors() as supervisors:
        for _ in range(STARTS):
            ending = await supervisors.run_to_end(program_of(spec), 60)
            assert ending.status == 0, ending
    return (cpu_time() - began) * 1000 / STARTS


async def main():
    with tempfile.TemporaryDirectory() as top:
        specs = [await prepared(Path(top, name), *case) for name, case in CASES.items()]
        rounds = [[await milliseconds_a_start(spec) for spec in specs] for _ in range(REPEATS)]
    costs = [statistics.median(times) for times in zip(*rounds, strict=True)]
    for name, cost in zip(CASES, costs, strict=True):
        print(f"{name:42}{cost:6.1f} ms of CPU{cost / costs[0]:6.1f}x")


if __name__ == "__main__":
    trio.run(main)
