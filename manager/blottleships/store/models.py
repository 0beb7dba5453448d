"""What queries return. Times of day are in UTC."""

from datetime import datetime
from typing import Literal, TypeAlias

from msgspec import Struct

from blottleships.config.settings import TournamentSettings
from blottleships.model.records import Fault, GameRecord, MatchRecord, Pairing
from blottleships.model.run_rules import CURRENT_RULES, RunRules

BLOTTLESHIPS = "blottleships"

Status: TypeAlias = Literal["unfinished", "finished", "abandoned", "open"]


class Run(Struct, frozen=True, kw_only=True):
    """One playing of a tournament, or a ladder."""

    id: int
    name: str
    game: str
    """`BLOTTLESHIPS`, or a hosted protocol."""
    status: Status
    closed: bool
    """Nothing is left to do: the bots have heard their positions and the pages are written."""
    seed: int | None
    """None for a ladder. Secret until the run has finished, because it gives away the fleets."""
    settings: TournamentSettings
    version: str
    started: datetime
    ended: datetime | None
    first_game: int | None
    last_game: int | None
    """The first and last game ids that are reserved for it. A ladder has none."""
    rules: RunRules = CURRENT_RULES
    updates: int | None = None
    """After `run --update`: the id of the earlier run, whose matches this run can keep."""


class Entrant(Struct, frozen=True, kw_only=True):
    bot: str
    """Its key."""
    seeding: int
    """From 1."""
    iam: str | None
    bio: str | None
    content_hash: str | None
    problem: str | None
    """Why it could not play, as found before play. May name paths of this machine."""
    disqualified: str | None
    """The reason. None if the bot is not disqualified."""
    platform: str | None = None
    """Where its entry was submitted, such as `Moodle`."""
    platform_id: str | None = None
    """Its author's id there. Private."""


class StoredMatch(Struct, frozen=True, kw_only=True):
    record: MatchRecord
    first_game: int
    """The id of its first game. The other games have the next ids."""
    ended: datetime

    def games(self) -> list[tuple[int, GameRecord]]:
        """Each game with its id."""
        return list(enumerate(self.record.games, self.first_game))


class StoredGame(Struct, frozen=True, kw_only=True):
    id: int
    run_id: int
    pairing: Pairing
    number: int
    """Within its match, from 1."""
    record: GameRecord


class StoredFault(Struct, frozen=True):
    game_id: int
    pairing: Pairing
    fault: Fault


class Origin(Struct, frozen=True, kw_only=True):
    """Where a match was really played. For a match that `--update` kept, it is an earlier run."""

    run_id: int
    seed: int | None
    rules: RunRules
    pairing: Pairing
    """Its two sides may be swapped."""
