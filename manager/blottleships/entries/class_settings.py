"""A first settings file for a folder of entries."""

import json
import os

from blottleships.config.example import write_settings
from blottleships.errors import SettingsError
from blottleships.sandbox.paths import listing
from blottleships.text import printable

MOST_IN_ROUND_ROBIN = 40

_TEXT = """\
# Blottleships settings. `blottleships run` plays the first tournament below.

sandbox = "required"              # never run a stranger's program unconfined
# libraries = ["numpy"]           # what a requirements.txt may name; false for nothing

[tournaments.heats]
entries = {entries}
{format}
games = 10                        # in each match
move_time = "2s"                  # for each reply
# title = "Autumn heats"          # for the pages
# anonymous = true                # the pages then name nobody

# A final among the best, with the versions that played: blottleships run final
# [tournaments.final]
# format = "knockout"
# from = "heats"
# top = 8
"""
_ROUND_ROBIN = 'format = "round-robin"            # all play all'
_SWISS = 'format = "swiss"                  # all play all ("round-robin") would take long'


def write_class_settings(folder: str, entries: str) -> str:
    """Write it in `folder`, which is made if need be, and return its path."""
    if not os.path.isdir(entries):
        raise SettingsError(
            f"There is no folder {printable(entries)}."
            " Make one with: blottleships import DOWNLOAD DIR"
        )
    relative = os.path.relpath(entries, folder or ".")
    if relative == "." or not relative.isprintable():
        raise SettingsError("The entries need a folder of their own, with a plain name.")
    size = sum(not os.path.basename(path).startswith(".") for path in listing(entries))
    text = _TEXT.format(
        entries=json.dumps(relative, ensure_ascii=False),
        format=_ROUND_ROBIN if size <= MOST_IN_ROUND_ROBIN else _SWISS,
    )
    return write_settings(folder, text.encode())
