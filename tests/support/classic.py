"""A classic bot of our own, for Python 2.7 and 3, to vary in tests."""

import textwrap

_STEADY = """
import os, random, sys
import const
import base_player

ROWS = ["XX...X", ".....X", "XXX..X", ".....X", "", "", "", "",
        ".X.......X..", "XXX...XXXX..", "X.X......X..", ""]

class Steady(base_player.BasePlayer):
    def __init__(self):
        base_player.BasePlayer.__init__(self)
        self._playerName = "Steady"
        self._playerDescription = "Row by\\nrow"

    def deployFleet(self):
        self._initBoards()
        for row, marks in enumerate(ROWS):
            for column, mark in enumerate(marks):
                if mark == "X":
                    self._playerBoard[row][column] = const.OCCUPIED
        return self._playerBoard

    def chooseMove(self):
        for row, marks in enumerate(self._opponenBoard):
            if const.EMPTY in marks:
                return row, marks.index(const.EMPTY)

    def setOutcome(self, entry, row, column):
        self._opponenBoard[row][column] = entry

def getPlayer():
    return Player()

class Player(Steady):
    pass
"""


def write_classic(path, methods="", top=""):
    """The steady bot, with these methods overridden and `top` run after it is defined."""
    overrides = textwrap.indent(textwrap.dedent(methods), "    ")
    path.write_text(f"# coding: utf-8{_STEADY}{overrides}\n{textwrap.dedent(top)}\n", "utf-8")
    return str(path)
