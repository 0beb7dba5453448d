"""Playing the manager's part by hand, against a bot that is a real process."""

import os
import subprocess
import sys

from blottleships.entries.languages.python.interpreters import find_python2
from blottleships.rules.fleet import Fleet
from blottleships.rules.ships import Placement, Ship
from tests.support.system import unavailable

WHERE = [f"where {ship}" for ship in Ship]
NEW_GAME = ["game begin", *WHERE]


def sample(name):
    return [sys.executable, "-m", "blottlebots.samples", name]


def python2():
    return find_python2() or unavailable("Python 2.7 is not installed")


def tell(command, *lines, seed=1, status=0):
    """Send every line at once, then the end of input. Returns the replies and stderr."""
    done = subprocess.run(
        command,
        input="".join(f"{line}\n" for line in lines),
        env=os.environ | {"BLOTTLESHIPS_SEED": str(seed)},
        capture_output=True,
        encoding="utf-8",
        timeout=120,
    )
    assert done.returncode == status, done.stderr
    return done.stdout.splitlines(), done.stderr


def judged_fleet(replies):
    """The fleet that five `place` replies make, by the manager's own rules."""
    fleet = Fleet()
    for reply in replies:
        _, ship, *numbers = reply.split()
        fleet.add(Placement(Ship(ship), *map(int, numbers)))
    assert len(fleet.placements) == 5
    return fleet
