"""How a running tournament tells whoever started it what is happening."""

from collections.abc import Sequence

from blottleships.model.records import BotSpec, Fault, MatchRecord
from blottleships.store.models import Run


class Observer:
    """Ignores every event. A subclass overrides the methods that it needs."""

    def warn(self, message: str) -> None:
        pass

    def note(self, message: str) -> None:
        """Nothing is wrong, but this is what is happening. May come from any thread."""

    def preparing(self, done: int, total: int | None = None, note: str = "") -> None:
        """How many bots are hashed and built, if that is taking a long time."""

    def began(self, run: Run, done: int, expected: int) -> None:
        """The run is in the database. If it is resumed, `done` matches are already stored."""

    def waiting(self, address: str, bots: Sequence[str]) -> None:
        """These bots have not connected yet."""

    def cannot_start(self, bot: BotSpec, fault: Fault) -> None:
        """The bot failed the check before play, but is still given its matches."""

    def playing(self, games: int) -> None:
        """Called a few times a second, with the finished games of the matches still in play."""

    def kept(self, matches: int) -> None:
        """This many matches were copied from an earlier run, and will not be played."""

    def stored(self, record: MatchRecord) -> None:
        pass
