"""What passes between the coordinator and a Dask worker, as MessagePack."""

from msgspec import Struct

from blottleships.config.settings import BotSettings, SandboxMode
from blottleships.records import MatchOrder, MatchRecord

MANAGERS_PYTHON = "\0python"
"""Stands for the Python that runs the manager, which is somewhere else on each machine."""


class Event(Struct, frozen=True, kw_only=True):
    """The settings of one run that hold on every machine."""

    id: str
    sandbox: SandboxMode
    pin: bool
    build_time: float
    token_variables: tuple[str, ...]


class PackedBot(Struct, frozen=True, kw_only=True):
    """A bot, made independent of the coordinator's disk."""

    bot: BotSettings
    """Its relative paths lead from the top of the packed files."""
    files: str | None = None
    """The content hash of the files that travel."""
    hidden: tuple[str, ...] = ()
    """Secrets that a worker which shares the coordinator's disk would otherwise show it."""


class Job(Struct, frozen=True, kw_only=True):
    event: Event
    order: MatchOrder
    bots: dict[str, PackedBot]
    """By key. A bot that has a `problem` needs none."""


class Answer(Struct, kw_only=True):
    record: MatchRecord | None = None
    missing: list[str] = []
    """The content hashes of files to send first."""
    unfit: dict[str, str] = {}
    """By key, why this worker cannot run a bot."""
    warnings: list[str] = []
