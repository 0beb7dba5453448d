"""What a bot's author can do about a fault."""

import re

from blottleships.model.records import Fault, Reason

PLACEMENT_FIX = (
    "Turn the ship clockwise first; x (the column) and y (the row) are then the top left of its "
    "box. Each of its squares must be on the board and free. Clear your fleet at `game begin`."
)
SHOT_FIX = "Fire only where x and y are 0 to 11, and x < 6 or y >= 6. x is the column."

# The first that fits: a reason, or None for any, and a pattern in the fault's message.
# fmt: off
_FIXES: tuple[tuple[Reason | None, str, str], ...] = (
    (None, "^forfeited",
     "These games were not played, because it had stopped answering. Mend the timeouts or no-shows "
     "before them."),
    (None, "of memory",
     "Keep less: free what one game needed at the next `game begin`, and put a bound on any list "
     "or cache that grows."),
    (None, r"over \d+ processes",
     "Start fewer processes and threads, and wait for each one that ends."),
    (Reason.TIMEOUT, "line feed after",
     "End each reply with a line feed, and then flush."),
    (Reason.TIMEOUT, "`hello`",
     "Flush after every reply, and read one line at a time, not to the end of input. If it is slow "
     "to start, do less before answering `hello`."),
    (Reason.TIMEOUT, "game_time",
     "Think less over each shot, so that a whole game fits in its budget. A bad game has over 100 "
     "shots."),
    (Reason.TIMEOUT, "",
     "Answer every line, with `ok` if there is nothing to say, and flush. Put a bound on every "
     "loop that draws until it finds a free square, and on how long any search may run."),
    (Reason.CRASH, "",
     "The end of its stderr usually names the line that failed. Keep reading until `goodbye`, and "
     "allow for a game in which few squares are left or no ship fits your guess."),
    (Reason.PROTOCOL, "changed its name",
     "Answer `who` with the same name every time."),
    (Reason.PROTOCOL, "",
     "Send exactly one line for each message, in the form shown. Write anything else, such as "
     "debug output, to stderr."),
    (Reason.ILLEGAL, "^the shot", SHOT_FIX),
    (Reason.ILLEGAL, "when asked for",
     "Place the ship that `where` names. The order is destroyer, cruiser, battleship, hovercraft, "
     "carrier."),
    (Reason.ILLEGAL, "", PLACEMENT_FIX),
    (None, "connect|dialled",
     "Have it listening, or dialled in, before the event begins, and again after any fault."),
    (None, "",
     "It must build, start and answer `hello` with only the files that were handed in: an event "
     "hides your home folder and the network. `blottleships check` tries it in the same way."),
)
# fmt: on


def fix_for(fault: Fault) -> str:
    return next(
        fix
        for reason, sign, fix in _FIXES
        if reason in (None, fault.reason) and re.search(sign, fault.message)
    )
