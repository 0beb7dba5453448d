"""Matches and settings files with the mock bot in them."""

import json
import subprocess
import sys
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from blottleships.model.match_settings import MatchSettings
from blottleships.model.records import BotSpec, Pairing
from blottleships.players.launcher import Launcher
from blottleships.referee.match import play_match
from blottleships.tournament.match_orders import match_order

MOCK_BOT = Path(__file__).with_name("mock_bot.py")
# Long enough that no load on the machine makes a well-behaved bot late.
PATIENT = {"move_time": 30.0, "start_time": 60.0}
# It ends with its parent, so a test run that is killed leaves no load behind.
BUSY_LOOP = ("sh", "-c", "while kill -0 $PPID; do :; done")


def mock_command(**flags):
    return (sys.executable, "-IS", str(MOCK_BOT), *(f"{k}={v}" for k, v in flags.items()))


def mock(key="mock", spec=None, **flags):
    return BotSpec(key=key, command=mock_command(**flags), **spec or {})


def order_for(first, second, seed=1, **match_settings):
    pairing = Pairing(number=1, round=1, bots=(first.key, second.key))
    return match_order(seed, pairing, (first, second), MatchSettings(**PATIENT | match_settings))


async def play(first, second, seed=1, **match_settings):
    async with Launcher(alone=True) as launcher:
        return await play_match(order_for(first, second, seed, **match_settings), launcher)


def write_settings(folder, bots, sandbox="off", **tournament):
    """`bots` maps each key to its table, or to a command."""

    def table(title, keys):
        lines = (f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in keys.items())
        return "\n".join([f"[{title}]", *lines, ""])

    tables = [
        table(f'bots."{key}"', keys if isinstance(keys, dict) else {"command": keys})
        for key, keys in bots.items()
    ]
    tables.append(table("tournaments.cup", {"games": 2, "seed": 1} | PATIENT | tournament))
    (folder / "tournaments.toml").write_text(f'sandbox = "{sandbox}"\n' + "\n".join(tables))


@contextmanager
def listening(address, **flags):
    with subprocess.Popen(mock_command(listen=address, **flags)) as server:
        try:
            yield server
        finally:
            server.kill()


def processes_with(mark):
    """Live processes whose command line holds `mark`."""
    found = []
    for process in psutil.process_iter():
        with suppress(psutil.Error):
            if any(str(mark) in word for word in process.cmdline()):
                found.append(process)
    return found
