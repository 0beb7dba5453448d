"""What a bot's author can do about each kind of fault."""

from blottleships.model.records import Fault, Reason
from blottleships.rules.faults import FaultKind

_CONNECT = "The bot must listen or connect before the tournament begins, and after each fault."

# fmt: off
_FOR_ANY_REASON = {
    FaultKind.FORFEIT:
        "These games were not played, because the bot had stopped answering. Fix the timeouts or "
        "no-shows that came before them.",
    FaultKind.MEMORY_LIMIT:
        "Use less memory. At `game begin`, free the data of the last game. Limit the size of any "
        "list or cache that grows.",
    FaultKind.SHARED_MAPPING_LIMIT:
        "Call `mmap` with `MAP_PRIVATE` in place of `MAP_SHARED`. If processes must share the "
        "memory, map a file in /tmp.",
    FaultKind.DESCRIPTOR_LIMIT: "Close each file, pipe and socket when you have finished with it.",
    FaultKind.WRITE_LIMIT:
        "Write less to files, such as logs. Delete the files that you do not need.",
    FaultKind.PROCESS_LIMIT: "Start fewer processes, and wait for each one that ends.",
    FaultKind.THREAD_LIMIT: "Start fewer threads, and wait for (join) each one that ends.",
}
_BY_KIND = {
    FaultKind.NO_LINE_FEED: "End each reply with a line feed (`\\n`), and then flush stdout.",
    FaultKind.NO_REPLY_TO_HELLO:
        "Flush stdout after every reply. Read one line at a time, not all the input at once. If "
        "the bot is slow to start, do less work before you answer `hello`.",
    FaultKind.GAME_TIME:
        "Spend less time on each shot, so that a whole game fits in `game_time`. A long game has "
        "over 100 shots.",
    FaultKind.NAME_CHANGED: "Answer `who` with the same name every time.",
    FaultKind.SHOT_OFF_BOARD:
        "Fire only where x and y are 0 to 11, and x < 6 or y >= 6. x is the column.",
    FaultKind.WRONG_SHIP:
        "Place the ship that `where` names. The order is destroyer, cruiser, battleship, "
        "hovercraft, carrier.",
}
_BY_REASON = {
    Reason.TIMEOUT:
        "Answer every line, with `ok` if there is nothing to say, and flush stdout. Check that "
        "every loop ends, such as one that picks random squares until it finds a free one. Give "
        "any search a time limit.",
    Reason.CRASH:
        "The end of stderr usually names the line of your code that failed. Keep reading input "
        "until `goodbye`. Check that your code works when few squares are left, and when no ship "
        "fits where you expect one.",
    Reason.PROTOCOL:
        "Send exactly one line for each message, in the form shown. Write anything else, such as "
        "debug output, to stderr.",
    Reason.ILLEGAL:
        "First rotate the ship clockwise. Then x (the column) and y (the row) are the top left "
        "corner of the rectangle around the ship. Every square of the ship must be on the board "
        "and free. Clear your fleet at `game begin`.",
    Reason.NO_SHOW:
        "The bot must build, start and answer `hello` with only the files that you submitted. In "
        "a tournament it cannot use your home folder or the network. `blottleships check` tests "
        "the bot in the same way.",
}
# fmt: on


def fix_for(fault: Fault) -> str:
    if fault.kind in _FOR_ANY_REASON:
        return _FOR_ANY_REASON[fault.kind]
    if fault.reason is Reason.NO_SHOW:
        on_socket = fault.kind in (FaultKind.NOT_CONNECTED, FaultKind.DISCONNECTED)
        return _CONNECT if on_socket else _BY_REASON[fault.reason]
    return _BY_KIND.get(fault.kind) or _BY_REASON.get(fault.reason, _BY_REASON[Reason.NO_SHOW])
