"""Validated settings. Every path is absolute, and every time is in seconds."""

from typing import Literal, TypeAlias

from msgspec import Struct

from blottleships.records import DEFAULT_MEMORY, Dialect, Lifetime, Terms
from blottleships.schedule import Schedule

SandboxMode: TypeAlias = Literal["auto", "required", "off"]


class BotSettings(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """One bot as its owner described it. It holds no token, so it is safe to store.

    Exactly one of `sample`, `command`, `classic`, `connect` and `dials_in` is set, unless `problem`
    is.
    """

    key: str
    sample: str | None = None
    command: tuple[str, ...] = ()
    classic: str | None = None
    python: str | None = None
    connect: str | None = None
    dials_in: bool = False
    directory: str | None = None
    """Where a `command` or `classic` bot starts; always set for those."""
    build: tuple[str, ...] = ()
    batch: bool = False
    dialect: Dialect = "grammar"
    lifetime: Lifetime = "match"
    env: dict[str, str] = {}
    memory: int = DEFAULT_MEMORY
    read: tuple[str, ...] = ()
    submitted: str | None = None
    """The file or folder it is in, if it came from `entries`. It is granted nothing outside."""
    trusted: bool = False
    """The user's own, given on the command line: it runs outside the sandbox."""
    problem: str | None = None
    """Why a submitted entry cannot play."""


class ListenSettings(Struct, frozen=True, kw_only=True):
    """Where bots with a token dial in."""

    host: str
    port: int
    wait: float = 300.0
    """How long to wait for them all before starting."""
    tls_certificate: str | None = None
    tls_key: str | None = None


class TournamentSettings(Struct, frozen=True, kw_only=True):
    name: str
    bots: tuple[BotSettings, ...]
    """In seeding order."""
    schedule: Schedule = Schedule()
    terms: Terms = Terms()
    seed: int | None = None
    listen: ListenSettings | None = None
    folder: str | None = None
    """The settings file's folder, so that moving the whole event can be told from a change."""


class Settings(Struct, frozen=True, kw_only=True):
    """What a settings file says outside its tournaments."""

    path: str
    database: str
    reports: str
    sandbox: SandboxMode = "auto"
    pin: bool = True
    build_time: float = 300.0
    publish_stderr: bool = False
    bots: dict[str, BotSettings] = {}
    """Every `[bots.x]` table."""
    entry_folders: tuple[str, ...] = ()
    """Every tournament's `entries` folder."""
    token_variables: tuple[str, ...] = ()
    """The environment variables that hold tokens, which no bot or build may inherit."""
    private_files: tuple[str, ...] = ()
    """Every tournament's TLS key and certificate, which no bot may read."""
