"""Validated settings. Every path is absolute, and every time is in seconds.

A run stores its settings. So where a field has a `name`, that is what released databases call it.
"""

from datetime import datetime
from typing import Any, Literal, TypeAlias

from msgspec import Struct, field
from msgspec.structs import replace

from blottleships.formats import FORMATS, Format
from blottleships.model.match_settings import MatchSettings
from blottleships.model.records import DEFAULT_MEMORY, Dialect, Lifetime
from blottleships.model.schedule import Schedule

SandboxMode: TypeAlias = Literal["auto", "required", "off"]


class Candidate(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """One way to run an entry that has no `bot.toml`. Paths are relative to the entry."""

    name: str
    """The file that would be the bot."""
    directory: str = "."
    command: tuple[str, ...] = ()
    classic: str | None = None
    build: tuple[str, ...] = ()
    env: dict[str, str] = {}
    batch: bool = False
    outranks: tuple[str, ...] = ()
    """The names of candidates that need no trial if this one answers."""


class Found(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """What we found out about a bot from its files, and from the download that they came in."""

    submitted: str | None = None
    """The file or folder it is in, if it came from `entries`. It is granted nothing outside."""
    problem: str | None = None
    """Why a submitted entry cannot play."""
    guessed: bool = False
    """Whether we chose or corrected how it runs, because its files did not say so exactly."""
    recognised: str = ""
    """The language, for people, if we chose the command."""
    candidates: tuple[Candidate, ...] = ()
    """If several files could be the bot. Its `command` or `classic` holds the first."""
    requirements: tuple[str, ...] = ()
    """The checked lines of its `requirements.txt`."""
    notes: tuple[str, ...] = ()
    """What its author should know of all this. They are only shown, and decide nothing."""
    platform: str | None = None
    """Where it was submitted, such as `Moodle`."""
    platform_id: str | None = None
    """Its author's id there. Private."""
    platform_folder: str | None = None
    """Its name in the platform's download. Private."""


class BotSettings(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """One bot: what its owner declared, and what we `found`.

    It holds no token, so it is safe to store.
    Exactly one of `sample`, `command`, `classic`, `connect` and `connects_in` is set, unless
    `found.problem` is.
    """

    key: str
    sample: str | None = None
    command: tuple[str, ...] = ()
    classic: str | None = None
    python: str | None = None
    connect: str | None = None
    connects_in: bool = field(default=False, name="dials_in")
    directory: str | None = None
    """Where a `command` or `classic` bot starts; always set for those."""
    build: tuple[str, ...] = ()
    batch: bool | None = None
    """None leaves it to be found out."""
    dialect: Dialect = "grammar"
    lifetime: Lifetime = "match"
    env: dict[str, str] = {}
    memory: int = DEFAULT_MEMORY
    read: tuple[str, ...] = ()
    trusted: bool = False
    """The user's own, given on the command line: it runs outside the sandbox."""
    found: Found = Found()

    def with_found(self, **changes: Any) -> "BotSettings":
        return replace(self, found=replace(self.found, **changes))

    def with_notes(self, *notes: str) -> "BotSettings":
        return self.with_found(notes=(*self.found.notes, *notes))

    def with_guess(self, *notes: str) -> "BotSettings":
        return self.with_notes(*notes).with_found(guessed=True)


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
    match_settings: MatchSettings = field(default=MatchSettings(), name="terms")
    seed: int | None = None
    listen: ListenSettings | None = None
    folder: str | None = None
    """The settings file's folder, so that moving the whole event can be told from a change."""
    title: str | None = None
    description: str | None = None
    anonymous: bool = False
    from_: str | None = None
    """The tournament whose best bots enter this one, ahead of those that the file gives it."""
    top: int | None = None
    """How many of them. None for all."""
    qualified: int = 0
    """How many of `bots`, the first, have come that way. Only the database can tell."""
    deadline: datetime | None = None
    """When an arena's uploads close. It has a time zone."""

    def __post_init__(self) -> None:
        if self.schedule.format not in FORMATS:
            raise ValueError(f"there is no format {self.schedule.format!r}")

    @property
    def format(self) -> type[Format]:
        return FORMATS[self.schedule.format]


class Settings(Struct, frozen=True, kw_only=True):
    """What a settings file says outside its tournaments."""

    path: str
    database: str
    reports: str
    sandbox: SandboxMode = "auto"
    pin: bool = True
    build_time: float = 300.0
    publish_stderr: bool = False
    libraries: bool | tuple[str, ...] = True
    """Whether an entry's `requirements.txt` is installed, or the packages that it may name."""
    bots: dict[str, BotSettings] = {}
    """Every `[bots.x]` table."""
    entry_folders: tuple[str, ...] = ()
    """Every tournament's `entries` folder."""
    token_variables: tuple[str, ...] = ()
    """The environment variables that hold tokens, which no bot or build may inherit."""
    private_files: tuple[str, ...] = ()
    """Every tournament's TLS key and certificate, which no bot may read."""
