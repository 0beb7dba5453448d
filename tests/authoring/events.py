"""Small events between bots that notice everything."""

import shlex
import sys
from pathlib import Path

from blottleships.store.matches import stream_matches
from blottleships.store.runs import find_run
from blottleships.store.sqlite.database import open_database
from tests.support.command import blottleships
from tests.support.mocks import write_settings

_BOT = Path(__file__).with_name("touchy_bot.py")


def touchy(**flags):
    return [sys.executable, "-IS", str(_BOT), *(f"{k}={v}" for k, v in flags.items())]


def touchy_line(**flags):
    return shlex.join(touchy(**flags))


def play_event(folder, bots, **tournament):
    write_settings(folder, bots, **tournament)
    blottleships("run", "--workers", 1, cwd=folder)
    return folder


def stored_games(folder, bot):
    """Each of its games in the latest run: the id, the record and its side."""
    with open_database(folder / "blottleships.db") as database:
        return [
            (game_id, game, match.record.result.pairing.bots.index(bot))
            for match in stream_matches(database, find_run(database), bot)
            for game_id, game in match.games()
        ]
