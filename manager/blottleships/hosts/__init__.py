"""Servers for four other game protocols. The folder of each protocol has the same modules:

host        the `Lobby`, which accepts clients and finds each one a game
session     one game in progress: its messages, its clock and its result
rules       the game itself, with no I/O
wire        the messages, and how they are parsed and encoded
house       the built-in bot
transcript  a finished game, in the form that the pages draw
"""
