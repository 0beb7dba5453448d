"""The value that passes from each stage of `pipeline` to the next."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from msgspec.structs import replace

from blottleships.config.settings import BotSettings
from blottleships.entries.cache import Cache
from blottleships.entries.prepare.blame import ToolTrials
from blottleships.entries.prepare.ownership import BotFiles
from blottleships.model.records import BotSpec
from blottleships.sandbox.supervisor_pool import Supervisors


class Shared(NamedTuple):
    """What the stages use for every bot of one set."""

    cache: Cache
    supervisors: Supervisors
    build_time: float
    confine: Callable[["Draft"], BotSpec]
    warn: Callable[[str], None]
    trials: ToolTrials | None
    """None if the bots are our own examples."""


class Snapshot(NamedTuple):
    content_hash: str
    top: str
    """The copy of the bot's folder."""
    copies: dict[str, str]
    """The copy of each hashed file or folder, by its real path."""


class Draft(NamedTuple):
    """A bot that is being prepared, or its build."""

    shared: Shared
    bot: BotSettings
    files: BotFiles
    sandboxed: bool
    spec: BotSpec
    """The result so far."""
    top: str
    """The folder that it will run from: its own, or a copy."""
    snapshot: Snapshot | None = None
    building: bool = False
    our_interpreter: bool = False
    """Whether we chose its interpreter. Then the sandbox shows that, wherever it is installed."""
    shown: tuple[str, ...] = ()
    """More folders that it may read, such as its libraries."""
    installed: tuple[str, ...] = ()
    """Compilers and runtimes that it may read."""

    @property
    def is_copy(self) -> bool:
        return self.top != self.files.folder

    async def check_tools(self, tools: Iterable[str]) -> None:
        """Call this before the bot is blamed for a failure that these tools may have caused."""
        if self.shared.trials:
            await self.shared.trials.check(tools, self.sandboxed)

    def with_spec(self, **changes: Any) -> "Draft":
        return self._replace(spec=replace(self.spec, **changes))
