"""The versions of an arena's bots. A bot's *standing* version is the one that plays now.

An entrant chooses a version by uploading it, or by going back to it. The standing version is the
last one chosen that has passed the checks, in whatever order the checks ended.
"""

import hashlib
import time
from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import datetime
from typing import Any

from msgspec import Struct
from sqlalchemy import (
    ColumnElement,
    Connection,
    Integer,
    Select,
    cast,
    delete,
    func,
    insert,
    select,
    update,
)

from blottleships.config.settings import BotSettings
from blottleships.model.verdicts import State, Step
from blottleships.store.arena.conditions import current
from blottleships.store.codec import from_json, pack_json, storable, to_json, unpack_json
from blottleships.store.matches import enter
from blottleships.store.models import Run
from blottleships.store.rows import moment_from
from blottleships.store.runs import editing
from blottleships.store.schema import conditions, entrants, uploads, versions
from blottleships.store.sqlite.database import Database


class Version(Struct, frozen=True, kw_only=True):
    id: int
    bot: str
    number: int
    """Among its bot's versions, from 1."""
    uploaded: datetime
    file_name: str
    """Empty for a `[bots.NAME]` bot, which is not uploaded."""
    digest: str
    state: State
    standing: bool
    content_hash: str | None
    size: int | None
    """The bytes in the upload. None if the upload is not kept."""
    chosen: int
    """Grows with each of its entrant's choices."""
    is_outdated: bool
    """Whether the settings have changed since it was accepted or refused."""
    trouble: str | None
    """The trouble of ours that it waits for. It may name paths of this machine."""

    @property
    def rank(self) -> tuple[int, int]:
        return self.chosen, self.number

    @property
    def needs_check(self) -> bool:
        return self.state == "waiting" or self.is_outdated

    @property
    def is_playable(self) -> bool:
        """As far as the database knows."""
        return self.standing and not (self.needs_check or self.trouble)


# Release 1.1.0 checked uploads in order, and did not store when they were chosen.
_CHOSEN = func.coalesce(
    versions.c.chosen, cast(versions.c.standing | (versions.c.state == "waiting"), Integer)
)


def wanted(own: Sequence[Version]) -> list[Version]:
    """Of one entrant's versions, those that must be checked or be ready to play.

    These are the new uploads, the standing version, and the last choice that may pass the checks.
    """
    may_pass = [v for v in own if v.size is not None and (v.state == "accepted" or v.is_outdated)]
    last = max(may_pass, key=lambda version: version.rank, default=None)
    return [each for each in own if each.state == "waiting" or each.standing or each is last]


def awaited(own: Sequence[Version]) -> list[Version]:
    """The `wanted` versions that can still change the ladder."""
    passed = max((v.rank for v in own if v.standing and not v.needs_check), default=(0, 0))
    return [version for version in wanted(own) if version.rank >= passed]


def versions_by_bot(database: Database, run: Run) -> dict[str, list[Version]]:
    """Without the `[bots.NAME]` bots."""
    found = defaultdict(list)
    for version in _find(database, run, versions.c.file_name != ""):
        found[version.bot].append(version)
    return found


def unready_versions(database: Database, run: Run) -> list[Version]:
    """The versions that the ladder is waiting for."""
    every = (version for own in versions_by_bot(database, run).values() for version in awaited(own))
    return [version for version in every if not version.is_playable]


def upload_with_hash(database: Database, content_hash: str) -> Version | None:
    """From any arena in the database."""
    kept = (versions.c.content_hash == content_hash) & uploads.c.version_id.is_not(None)
    return next(iter(database.rows(_select(kept).limit(1), _version_from)), None)


def versions_of(database: Database, run: Run, bot: str) -> list[Version]:
    """Oldest first."""
    return _find(database, run, versions.c.bot == bot)


def standing_versions(database: Database, run: Run) -> list[Version]:
    return _find(database, run, versions.c.standing)


def standing_bots(database: Database, run: Run) -> dict[str, BotSettings]:
    query = select(versions.c.bot, versions.c.settings).where(_in(run), versions.c.standing)
    with database.reading() as connection:
        return {bot: from_json(text, BotSettings) for bot, text in connection.execute(query)}


def steps_of(database: Database, version: Version) -> list[Step]:
    with database.reading() as connection:
        packed = connection.scalar(select(versions.c.steps).filter_by(id=version.id))
        return unpack_json(packed, list[Step]) if packed else []


def upload_of(database: Database, version: Version) -> bytes | None:
    with database.reading() as connection:
        query = select(uploads.c.content).filter_by(version_id=version.id)
        return connection.execute(query).scalar_one_or_none()


def digest_of(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def add_version(
    database: Database,
    run: Run,
    bot: str,
    file_name: str,
    content: bytes,
    dropped: Collection[int] = (),
) -> Version:
    """Store an upload, and delete the uploads of the versions whose ids are `dropped`."""
    last = select(func.max(versions.c.number)).where(_in(run), versions.c.bot == bot)
    with database.writing() as connection:
        connection.execute(delete(uploads).where(uploads.c.version_id.in_(dropped)))
        added = insert(versions).values(
            tournament_id=run.id,
            bot=bot,
            number=(connection.scalar(last) or 0) + 1,
            uploaded=int(time.time()),
            file_name=storable(file_name),
            digest=digest_of(content),
            state="waiting",
            standing=False,
            chosen=_next_choice(connection, run, bot),
        )
        version_id = connection.execute(added).lastrowid
        if file_name:
            row = {"version_id": version_id, "tournament_id": run.id, "content": content}
            connection.execute(insert(uploads).values(row))
        return _version_from(connection.execute(_select(versions.c.id == version_id)).one())


def choose(database: Database, run: Run, version: Version) -> None:
    """The entrant goes back to this version."""
    with database.writing() as connection:
        _change(connection, version, chosen=_next_choice(connection, run, version.bot))


def note_trouble(database: Database, run: Run, version: Version, trouble: str) -> None:
    with editing(database, run) as connection:
        _change(connection, version, trouble=storable(trouble))


def refuse(database: Database, run: Run, version: Version, steps: Sequence[Step]) -> None:
    with editing(database, run) as connection:
        if connection.scalar(select(versions.c.standing).filter_by(id=version.id)):
            why = f"Its version {version.number} is no longer accepted."
            _change_entrant(connection, run, version.bot, content_hash=None, problem=why)
        verdict = {"conditions": current(run), "steps": pack_json(steps), "trouble": None}
        _change(connection, version, state="refused", standing=False, **verdict)


def accept(
    database: Database,
    run: Run,
    version: Version,
    bot: BotSettings,
    content_hash: str | None,
    steps: Sequence[Step] | None = None,
) -> bool:
    """Returns whether it now stands. It does not if one that was chosen later has passed."""
    with editing(database, run) as connection:
        found = {"content_hash": content_hash, "settings": to_json(bot), "trouble": None}
        _change(connection, version, state="accepted", conditions=current(run), **found)
        if steps is not None:
            _change(connection, version, steps=pack_json(steps))
        own = _in(run) & (versions.c.bot == version.bot)
        rivals = _select(own & (versions.c.standing | (versions.c.id == version.id)))
        passed = [v for v in map(_version_from, connection.execute(rivals)) if not v.is_outdated]
        if max(passed, key=lambda each: each.rank).id != version.id:
            return False
        connection.execute(update(versions).where(own).values(standing=versions.c.id == version.id))
        enter(connection, run, [version.bot])
        _change_entrant(connection, run, version.bot, content_hash=content_hash, problem=None)
        return True


def enter_if_uploaded(database: Database, run: Run, bot: str) -> None:
    """Make it an entrant of the run. Otherwise this happens when its first version is accepted."""
    own = versions_of(database, run, bot)
    with editing(database, run) as connection:
        known = select(entrants.c.bot).filter_by(tournament_id=run.id, bot=bot)
        if own and not connection.scalar(known):
            enter(connection, run, [bot])
            _change_entrant(connection, run, bot, problem="It has no accepted version.")


def retire(database: Database, run: Run, bot: str, problem: str) -> None:
    """The bot is left with no standing version."""
    with editing(database, run) as connection:
        own = update(versions).filter_by(tournament_id=run.id, bot=bot)
        connection.execute(own.values(standing=False))
        _change_entrant(connection, run, bot, content_hash=None, problem=storable(problem))


def _next_choice(connection: Connection, run: Run, bot: str) -> int:
    last = select(func.max(_CHOSEN)).where(_in(run), versions.c.bot == bot)
    return int(connection.scalar(last) or 0) + 1


def _change(connection: Connection, version: Version, **values: object) -> None:
    row = update(versions).filter_by(id=version.id)
    connection.execute(row.values({"chosen": _CHOSEN} | values))


def _change_entrant(connection: Connection, run: Run, bot: str, **values: object) -> None:
    connection.execute(update(entrants).filter_by(tournament_id=run.id, bot=bot).values(**values))


def _in(run: Run) -> ColumnElement[bool]:
    return versions.c.tournament_id == run.id


def _select(which: ColumnElement[bool]) -> "Select[Any]":
    """Oldest first."""
    same_run = conditions.c.tournament_id == versions.c.tournament_id
    latest = select(func.max(conditions.c.number)).where(same_run).scalar_subquery()
    is_outdated = func.coalesce(versions.c.conditions, 0) != func.coalesce(latest, 0)
    stored = set(Version.__struct_fields__) - {"chosen"}
    query = select(
        *(column for column in versions.c if column.name in stored),
        func.length(uploads.c.content).label("size"),
        _CHOSEN.label("chosen"),
        (is_outdated & (versions.c.state != "waiting")).label("is_outdated"),
    )
    return query.outerjoin_from(versions, uploads).where(which).order_by(versions.c.id)


def _find(database: Database, run: Run, which: ColumnElement[bool]) -> list[Version]:
    return database.rows(_select(_in(run) & which), _version_from)


def _version_from(row: Any) -> Version:
    return Version(**row._asdict() | {"uploaded": moment_from(row.uploaded)})
