"""A bot in shell whose strength is set by a number."""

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


def shell_bot(name, misses, on_position=":"):
    """Of two of these, the one with fewer `misses` wins every game."""
    return _SCRIPT.format(name=name, shots="11 11 " * misses + _FLEET, on_position=on_position)
