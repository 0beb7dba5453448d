"""The kinds of fault. Code asks for a fault's kind, and never reads the fault's message."""

from enum import StrEnum, auto


class FaultKind(StrEnum):
    """What exactly a bot did wrong. Databases hold these names, so none can be renamed."""

    # Timeouts
    NO_REPLY = auto()
    NO_REPLY_TO_HELLO = auto()
    NO_LINE_FEED = auto()
    NOT_READING = auto()
    GAME_TIME = auto()
    DID_NOT_EXIT = auto()
    # Crashes. During the greeting, these and the protocol's kinds count as no-shows.
    EXITED = auto()
    KILLED_BY_SIGNAL = auto()
    CLOSED_PIPE = auto()
    DISCONNECTED = auto()
    NETWORK_DOWN = auto()
    MEMORY_LIMIT = auto()
    SHARED_MAPPING_LIMIT = auto()
    DESCRIPTOR_LIMIT = auto()
    WRITE_LIMIT = auto()
    PROCESS_LIMIT = auto()
    THREAD_LIMIT = auto()
    # The protocol
    WRONG_KEYWORD = auto()
    BAD_VALUES = auto()
    EXTRA_LINE = auto()
    LINE_TOO_LONG = auto()
    NAME_CHANGED = auto()
    # Illegal moves
    WRONG_SHIP = auto()
    BAD_ROTATION = auto()
    SHIP_OFF_BOARD = auto()
    SHIPS_OVERLAP = auto()
    SHOT_OFF_BOARD = auto()
    # No-shows
    UNPLAYABLE = auto()
    """Known before any start, as after a failed build."""
    NOT_STARTED = auto()
    NOT_CONNECTED = auto()

    FORFEIT = auto()
    """The game was not played, because of timeouts or no-shows in earlier games."""
    UNKNOWN = auto()
    """Also used where an anonymous tournament hides the kind."""


class BotFault(Exception):
    """Something that a bot did wrong. `Player.drop` turns it into a `Fault` that can be stored."""

    def __init__(self, kind: FaultKind, message: str) -> None:
        super().__init__(message)
        self.kind = kind
        self.message = message
        self.in_greeting = False
        self.answered = 0
        """If several messages were sent together: how many the bot had answered correctly."""
