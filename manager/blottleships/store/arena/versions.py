"""The versions of an arena's bots. A bot's *standing* version is the one that plays now."""

import hashlib
import time
from collections.abc import Collection, Sequence
from datetime import datetime
from typing import Any

from msgspec import Struct
from sqlalchemy import ColumnElement, Connection, delete, func, insert, select, update

from blottleships.config.settings import BotSettings
from blottleships.model.verdicts import State, Step
from blottleships.store.codec import from_json, pack_json, storable, to_json, unpack_json
from blottleships.store.matches import enter
from blottleships.store.models import Run
from blottleships.store.rows import moment_from
from blottleships.store.runs import editing
from blottleships.store.schema import entrants, uploads, versions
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


_VERSIONS = select(
    *(column for column in versions.c if column.name in Version.__struct_fields__),
    func.length(uploads.c.content).label("size"),
).outerjoin_from(versions, uploads)


def versions_of(database: Database, run: Run, bot: str) -> list[Version]:
    """Oldest first."""
    return _find(database, run, versions.c.bot == bot)


def standing_versions(database: Database, run: Run) -> list[Version]:
    return _find(database, run, versions.c.standing)


def waiting_versions(database: Database, run: Run) -> list[Version]:
    return _find(database, run, versions.c.state == "waiting")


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
        )
        version_id = connection.execute(added).lastrowid
        if file_name:
            row = {"version_id": version_id, "tournament_id": run.id, "content": content}
            connection.execute(insert(uploads).values(row))
        return _version_from(connection.execute(_VERSIONS.where(versions.c.id == version_id)).one())


def refuse(database: Database, version: Version, steps: Sequence[Step]) -> None:
    with database.writing() as connection:
        _change(connection, version, state="refused", steps=pack_json(steps))


def make_standing(
    database: Database,
    run: Run,
    version: Version,
    bot: BotSettings,
    content_hash: str | None,
    steps: Sequence[Step] | None = None,
) -> None:
    """Accept the version, and let it play instead of the bot's standing version."""
    entrant = {"tournament_id": run.id, "bot": version.bot}
    with editing(database, run) as connection:
        connection.execute(update(versions).filter_by(**entrant).values(standing=False))
        found = {"content_hash": content_hash, "settings": to_json(bot)}
        _change(connection, version, state="accepted", standing=True, **found)
        if steps is not None:
            _change(connection, version, steps=pack_json(steps))
        enter(connection, run, [version.bot])
        connection.execute(update(entrants).filter_by(**entrant).values(content_hash=content_hash))


def retire(database: Database, run: Run, version: Version) -> None:
    """Its bot is left with no standing version."""
    with editing(database, run) as connection:
        _change(connection, version, standing=False)


def _change(connection: Connection, version: Version, **values: object) -> None:
    connection.execute(update(versions).filter_by(id=version.id).values(**values))


def _in(run: Run) -> ColumnElement[bool]:
    return versions.c.tournament_id == run.id


def _find(database: Database, run: Run, which: ColumnElement[bool]) -> list[Version]:
    return database.rows(_VERSIONS.where(_in(run), which).order_by(versions.c.id), _version_from)


def _version_from(row: Any) -> Version:
    return Version(**row._asdict() | {"uploaded": moment_from(row.uploaded)})
