"""What passes between the coordinator and a Dask worker.

It is pickled, like everything that Dask sends. Pickling also keeps paths that are not UTF-8.
"""

from typing import Any

from msgspec import Struct

from blottleships.config.settings import BotSettings, SandboxMode
from blottleships.model.records import BotSpec, MatchOrder, MatchRecord

MANAGERS_PYTHON = "\0python"
"""Stands for the Python that runs the manager, which is somewhere else on each machine."""


class RunSettings(Struct, frozen=True, kw_only=True):
    """The settings of one run that apply on every machine."""

    id: str
    sandbox: SandboxMode
    pin: bool
    build_time: float
    token_variables: tuple[str, ...]


class PackedBot(Struct, frozen=True, kw_only=True):
    """A bot, made independent of the coordinator's disk."""

    bot: BotSettings
    """Its relative paths start at the top of the packed files."""
    files: str | None = None
    """The content hash of the packed files."""
    hidden: tuple[str, ...] = ()
    """Secrets to hide from the bot, if the worker shares the coordinator's disk."""


class Job(Struct, frozen=True, kw_only=True):
    """A group of matches, to be played one after another as one Dask task."""

    id: str
    run: RunSettings
    orders: list[MatchOrder]
    bots: dict[str, PackedBot]
    """By key. A bot that has a `problem` needs none."""
    seconds: float
    """No match is begun after this much play, so that slow matches can go to other workers."""


class Answer(Struct, kw_only=True):
    records: dict[int, MatchRecord] = {}
    """By index in the job's orders."""
    seconds: float = 0.0
    """How long the matches took, without builds."""
    missing: list[str] = []
    """The content hashes of files to send first."""
    unfit: dict[str, str] = {}
    """By key, why this worker cannot run a bot."""
    warnings: list[str] = []


def set_by_the_run(bot: BotSpec) -> dict[str, Any]:
    """The fields sent with an order. A worker gets the rest by preparing the bot itself."""
    return {
        "batch": bot.batch,
        "hears_opponent": bot.hears_opponent,
        "findings": bot.findings,
        "alias": bot.alias,
    }
