"""Have a release write its databases: `python -m tests.store.keep_release VERSION COMMIT`.

See docs/programmers/database.md.
"""

import gzip
import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import tomllib
from functools import partial
from pathlib import Path

import trio

from tests.support import graveyard
from tests.support.command import blottleships, running
from tests.support.hosting import host_command
from tests.support.system import wait_until

RELEASES = Path(__file__).with_name("releases")
ROOT = Path(__file__).parents[2]
# How many times a bot may begin a match before the run is interrupted.
HOLD_AFTER = {"league": 7, "gauntlet": 1, "swiss": 7, "knockout": 3, "double": 3, "groups": 9}


def use_commit(commit, folder):
    """From now on, `python -m blottleships` is that commit's."""
    source = subprocess.check_output(["git", "archive", commit, "manager", "bots"], cwd=ROOT)
    subprocess.run(["tar", "x"], input=source, cwd=folder, check=True)
    os.environ["PYTHONPATH"] = f"{folder}/manager:{folder}/bots"
    where = [sys.executable, "-c", "import blottleships; print(blottleships.__file__)"]
    assert subprocess.check_output(where, text=True).startswith(str(folder))


def interrupt(event, name):
    hold = event.parent / f"hold-{name}"
    env = os.environ | {"HOLD": str(hold), "HOLD_AFTER": str(HOLD_AFTER[name])}
    with running("run", name, "--workers", 1, cwd=event, env=env) as run:
        wait_until(hold.exists)
        run.send_signal(signal.SIGINT)
        assert run.wait(60) == 130


async def play_hosted_game(port):
    connect = partial(trio.open_tcp_stream, "127.0.0.1", port)
    players = [graveyard.BareClient(connect, player) for player in (1, 2)]
    await graveyard.begin(*players)
    await graveyard.relay(graveyard.whole_game()[0], *players)


def host_a_game(event):
    with host_command("graveyard", cwd=event) as (host, port):
        trio.run(play_hosted_game, port)
        next(line for line in host.stdout if line.startswith("Game "))
        host.send_signal(signal.SIGINT)
        host.wait(60)


def keep(event, runs, target):
    exports = [json.loads(blottleships("export", n + 1, cwd=event).stdout) for n in range(runs)]
    target.with_suffix(".json.gz").write_bytes(gzip.compress(json.dumps(exports).encode(), mtime=0))
    assert not (event / "blottleships.db-wal").exists()
    shutil.copy(event / "blottleships.db", target.with_suffix(".db"))


def main(version, commit):
    release = RELEASES / version
    if not release.exists():
        shutil.copytree(max(RELEASES.iterdir()) / "event", release / "event")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch).resolve()
        use_commit(commit, folder)
        event = shutil.copytree(release / "event", folder / "event")
        assert version in blottleships("--version", cwd=event).stdout
        names = tomllib.loads((event / "tournaments.toml").read_text("utf-8"))["tournaments"]
        for name in names:
            interrupt(event, name)
        keep(event, len(names), release / "unfinished")
        for name in names:
            blottleships("run", name, cwd=event)
        blottleships("run", "swiss", cwd=event)
        blottleships("disqualify", "swiss", "keel", "--reason", "It's late", cwd=event)
        host_a_game(event)
        keep(event, len(names) + 2, release / "finished")


if __name__ == "__main__":
    main(*sys.argv[1:])
