"""The kit for Python bots: subclass `Bot`, write `place` and `shoot`, and call `run`.

It uses the standard library only. A bot is started for every match, so nothing here imports a
module that is slow to load, such as `typing`, `re`, `collections` or `functools`.
"""

from blottlebots.board import (
    SQUARES,
    Placement,
    Square,
    neighbours,
    on_board,
    placements,
    random_fleet,
)
from blottlebots.bot import Bot
from blottlebots.session import run
from blottlebots.shapes import SHIPS

__all__ = [
    "SHIPS",
    "SQUARES",
    "Bot",
    "Placement",
    "Square",
    "neighbours",
    "on_board",
    "placements",
    "random_fleet",
    "run",
]
