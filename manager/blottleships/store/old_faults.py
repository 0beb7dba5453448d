"""Releases 1.0.0 and 1.1.0 stored no kind with a fault, so their messages must tell it."""

import re

from blottleships.model.records import Reason
from blottleships.rules.faults import FaultKind

_AFTER = "after (?:`[^`]*`, )+"
# How those releases began each message. Never reword these. The first that matches counts.
_BEGINNINGS = {
    FaultKind.FORFEIT: "forfeited after",
    FaultKind.NO_LINE_FEED: "no reply to .* s: got `",
    FaultKind.NO_REPLY_TO_HELLO: "no reply to `hello`",
    FaultKind.NO_REPLY: "no reply to",
    FaultKind.NOT_READING: "stopped reading its input",
    FaultKind.GAME_TIME: "used up its game_time",
    FaultKind.EXITED: "exited with status",
    FaultKind.KILLED_BY_SIGNAL: "was killed by",
    FaultKind.CLOSED_PIPE: "closed its input or output",
    FaultKind.DISCONNECTED: "closed the connection",
    FaultKind.MEMORY_LIMIT: "was killed for using over",
    FaultKind.PROCESS_LIMIT: "was killed for starting over",
    FaultKind.BAD_VALUES: _AFTER + r"expected `(\w+)[^`]*` but got `\1[ `\\]",
    FaultKind.WRONG_KEYWORD: _AFTER + "expected `",
    FaultKind.EXTRA_LINE: _AFTER + "sent more than one line",
    FaultKind.LINE_TOO_LONG: _AFTER + "sent a line of over",
    FaultKind.NAME_CHANGED: _AFTER + "changed its name",
    FaultKind.WRONG_SHIP: r"placed the \w+ when asked for",
    FaultKind.BAD_ROTATION: r"the \w+'s rotation is",
    FaultKind.SHOT_OFF_BOARD: "the shot at",
    FaultKind.SHIP_OFF_BOARD: r"the \w+ at \d+",
    FaultKind.SHIPS_OVERLAP: r"the \w+ overlaps",
    FaultKind.NOT_STARTED: "could not be started",
    FaultKind.NOT_CONNECTED: "could not connect to|has not dialled in",
}


def kind_of_old_fault(reason: Reason, message: str) -> FaultKind:
    otherwise = FaultKind.UNPLAYABLE if reason is Reason.NO_SHOW else FaultKind.UNKNOWN
    return next((k for k, words in _BEGINNINGS.items() if re.match(words, message)), otherwise)


def signal_of_old_fault(message: str) -> str | None:
    found = re.match(r"was killed by (\w+)", message)
    return found[1] if found else None
