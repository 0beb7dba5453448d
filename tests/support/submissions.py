"""The organizer's guide's submissions: 26 that work, of every kind, and 4 that do not."""

from tests.support.classic import write_classic
from tests.support.settings import write

WORKING = (  # noqa: SIM905
    "anchor ballast bilge bosun capstan compass davit ensign fathom galley halyard hawser jib keel "
    "lanyard mizzen pennant quay rudder sextant spinnaker tiller transom windlass yardarm zephyr"
).split()
BROKEN = {
    "barnacle": "build",
    "flotsam": "is an archive",
    "jetsam": "has no bot.toml",
    "stowaway": "only the organizer can set this",
}

# In shell, which starts many times sooner than Python. It hits after some misses.
_SCRIPT = """#!/bin/sh
while read -r word rest; do
  case "$word $rest" in
    hello*) echo "ready PLAYER-VERSION-1.0" ;;
    who*) echo "iam {name}" ;;
    describe*) echo "bio ''" ;;
    "game begin") set -- {shots}; echo ok ;;
    "where destroyer") echo "place $rest 0 0 0" ;;
    "where cruiser") echo "place $rest 1 0 0" ;;
    "where battleship") echo "place $rest 2 0 0" ;;
    "where hovercraft") echo "place $rest 0 6 0" ;;
    "where carrier") echo "place $rest 6 6 0" ;;
    fire*) echo "shoot $1 $2"; shift 2 ;;
    tournament\\ [0-9]*) {on_position}; echo ok ;;
    goodbye*|error*) exit ;;
    *) echo ok ;;
  esac
done
"""
_FLEET = "0 0 0 1 1 0 1 1 1 2 2 0 2 1 2 2 2 3 1 6 0 7 1 7 2 7 0 8 2 8 7 6 7 7 7 8 6 9 7 9 8 9"

_ROWS = ["XXX", "XXX", ".XX", "..X", "", "", ".X.....X", "XXX....X", "X.X....X", "......XXX"]


def shell_bot(name, misses, on_position=":"):
    """Of two of these, the one with fewer `misses` wins every game."""
    return _SCRIPT.format(name=name, shots="11 11 " * misses + _FLEET, on_position=on_position)


def write_submissions(folder):
    """The earlier in `WORKING`, the stronger."""
    for misses, name in enumerate(WORKING[:-1]):
        script = shell_bot(name, misses)
        if misses % 3 == 0:
            write(folder / f"{name}.sh", script, executable=True)
        elif misses % 3 == 1:
            write(folder / name / "bot.sh", script)
            write(folder / name / "bot.toml", 'command = "sh bot.sh"\r\n'.encode("utf-16"))
        else:
            write(folder / name / "source", script)
            write(folder / name / "bot.toml", 'command = "sh bot"\nbuild = "cp source bot"\n')
    write_classic(folder / f"{WORKING[-1]}.py", top=f"ROWS = {_ROWS}")
    write(folder / "barnacle" / "bot.toml", 'command = "./bot"\nbuild = "cp bot.c bot"\n')
    write(folder / "flotsam.zip", "PK")
    write(folder / "jetsam" / "bot.py", "")
    write(folder / "stowaway" / "bot.toml", 'command = "./bot"\nread = [".."]\n')
    write(folder / "README.md", "")
