"""Add this version's database to `releases/`. See docs/programmers/database.md."""

import json
import sqlite3
import sys
import tempfile
from contextlib import closing
from functools import partial
from pathlib import Path

import trio

from blottleships import read_results
from blottleships.version import __version__
from tests.support import graveyard
from tests.support.command import blottleships
from tests.support.hosting import host_command
from tests.support.interruption import play_one_match
from tests.support.settings import write
from tests.support.submissions import shell_bot
from tests.support.system import wait_until

RELEASES = Path(__file__).with_name("releases")
SETTINGS = """\
sandbox = "off"
bots.hunter.sample = "hunter"
bots.random.sample = "random"

[tournaments.heats]
format = "swiss"
bots = []
entries = "entries"
games = 2
draws = true
seed = 1

[tournaments.final]
format = "double-knockout"
bots = ["anchor", "Zoë"]
games = 1

[tournaments.pools]
format = "groups"
bots = ["hunter", "random", "keel"]
games = 1
shot_limit = 3

[tournaments.unfinished]
rounds = 4
games = 1
shot_limit = 3
move_time = "1m"
start_time = "1m"
"""


def play_tournaments(folder):
    write(folder / "tournaments.toml", SETTINGS)
    for name, misses in {"anchor": 0, "Zoë": 0, "keel": 2}.items():
        write(folder / "entries" / name, shell_bot(name, misses), executable=True)
    crashing = shell_bot("leak", 0).replace("fire*)", "fire*) echo sprung >&2; exit 3;")
    write(folder / "entries" / "leak", crashing, executable=True)
    write(folder / "entries" / "flotsam.zip", "")
    for name in ("heats", "final", "pools"):
        blottleships("run", name, cwd=folder)
    blottleships("disqualify", "heats", "keel", "--reason", "It's late", cwd=folder)
    play_one_match(folder, "unfinished")


async def play_hosted_game(port):
    dial = partial(trio.open_tcp_stream, "127.0.0.1", port)
    players = [graveyard.BareClient(dial, player) for player in (1, 2)]
    await graveyard.begin(*players)
    await graveyard.relay(graveyard.whole_game()[0], *players)


def main():
    dump, exports, settings = (RELEASES / f"{__version__}.{end}" for end in ("sql", "json", "toml"))
    if dump.exists():
        sys.exit(f"{dump} already exists.")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name).resolve()
        play_tournaments(folder)
        with host_command("graveyard", cwd=folder) as (_, port):
            trio.run(play_hosted_game, port)
            ladder = wait_until(
                lambda: (
                    (run := read_results(config=folder))["tournament"]["status"] == "open"
                    and run["matches"]
                    and run["tournament"]["id"]
                )
            )
        runs = [json.dumps(read_results(run, config=folder)) for run in range(1, ladder + 1)]
        with closing(sqlite3.connect(folder / "blottleships.db")) as connection:
            sql = "\n".join(connection.iterdump())
    write(dump, sql.replace(str(folder), "/event") + "\n")
    write(exports, "[\n" + ",\n".join(runs) + "\n]\n")
    write(settings, SETTINGS)


if __name__ == "__main__":
    main()
