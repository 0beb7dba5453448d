"""The numbers that the protocol gives to errors and to the ways a game ends."""

from enum import IntEnum


class _Numbered(IntEnum):
    def __repr__(self) -> str:
        return f"{self.value} {self.name}"


class Code(_Numbered):
    """Every error that a server can send. Only a client sends 103."""

    UNKNOWN_COMMAND = 0
    ALREADY_LOGGED_IN = 1
    NOT_LOGGED_IN = 2
    NOT_IN_GAME = 3
    NOT_YOUR_TURN = 4
    ALREADY_STARTED = 8
    TOO_MANY_GAMES = 9
    BAD_SYNTAX = 10
    TEXT_TOO_LONG = 11
    NAME_TOO_LONG = 12
    BAD_BOARD_SIZE = 13
    BAD_ROUND_TIME = 14
    BAD_PARAMETER = 15
    PASSWORD_TOO_LONG = 16
    UNSUPPORTED_OPTION = 100
    NAME_TAKEN = 101
    NO_SUCH_USER = 102
    NO_SUCH_GAME = 104
    PASSWORD_REQUIRED = 105
    WRONG_PASSWORD = 106
    ILLEGAL_JOIN = 107
    TOO_MANY_SHIPS = 108
    OFF_THE_BOARD = 110
    SHIPS_TOUCH = 111
    WRONG_SHIP_COUNT = 112
    NO_SUCH_SHIP = 113
    SHIP_DAMAGED = 114
    WRONG_TURN_COUNT = 115
    BAD_NAME = 116
    ALREADY_HIT = 117


class Ending(_Numbered):
    OPPONENT_ABORTED = 0
    OPPONENT_TIMED_OUT = 1
    YOU_WON = 2
    OPPONENT_WON = 3
    CONNECTION_CLOSED = 4
    OTHER = 5


class Refusal(Exception):
    """The client's fault. It is answered with an ERROR, and changes nothing."""

    def __init__(self, code: Code) -> None:
        super().__init__(code.name)
        self.code = code
