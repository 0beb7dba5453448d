"""Taking an upload: within its entrant's limits, and stored before it is acknowledged."""

import io
import math
import zipfile
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from pathlib import PurePosixPath

from blottleships.arena import limits
from blottleships.arena.refusal import Refusal
from blottleships.store.arena.versions import Version, add_version, versions_of
from blottleships.store.models import Run
from blottleships.store.sqlite.database import Database
from blottleships.text import counted, printable

_LONGEST_NAME = 200
_HOUR = timedelta(hours=1)


def too_large() -> Refusal:
    return Refusal(
        413,
        f"An upload may have at most {limits.UPLOAD_BYTES >> 20} MB, in {limits.UPLOAD_FILES:,} "
        "files. Leave out what is built or installed, such as .venv and node_modules.",
    )


def as_one_file(files: Sequence[tuple[str, bytes]]) -> tuple[str, bytes]:
    """A name and content. Several files become a zip, whose names unpacking will check."""
    if not files:
        raise Refusal(400, "Choose a file, an archive or a folder to upload.")
    if any("\0" in name or len(name) > 5 * _LONGEST_NAME for name, _ in files):
        raise Refusal(400, "A file's name is too long, or is not text.")
    if len(files) == 1:
        [(path, content)] = files
        name = PurePosixPath(path.replace("\\", "/")).name
        if name in ("", "..") or printable(name) != name or len(name.encode()) > _LONGEST_NAME:
            raise Refusal(400, "Give the file a short, plain name, and upload it again.")
        return name, content
    if len(dict(files)) < len(files):
        raise Refusal(400, "Two of the files have the same name.")
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for path, content in files:
            archive.writestr(path, content)
    return f"{len(files)} files.zip", packed.getvalue()


def check_rate(versions: Sequence[Version]) -> None:
    """`versions` are one entrant's, oldest first."""
    if sum(version.state == "waiting" for version in versions) >= limits.WAITING_UPLOADS:
        waiting = f"{limits.WAITING_UPLOADS} of your uploads are"
        raise Refusal(429, f"{waiting} still to be checked. Wait for their results.")
    if len(versions) >= limits.UPLOADS_AN_HOUR:
        wait = versions[-limits.UPLOADS_AN_HOUR].uploaded + _HOUR - datetime.now(UTC)
        if wait > timedelta():
            minutes = counted(math.ceil(wait.total_seconds() / 60), "minute")
            raise Refusal(
                429,
                f"You can upload {limits.UPLOADS_AN_HOUR} times an hour. Try again in {minutes}. "
                "Meanwhile, `blottleships check` tries a bot on your own machine.",
            )


def store_upload(database: Database, run: Run, bot: str, name: str, content: bytes) -> Version:
    """For one thread at a time."""
    if len(content) > limits.UPLOAD_BYTES:
        raise too_large()
    versions = versions_of(database, run, bot)
    check_rate(versions)
    excess = len(content) + sum(version.size or 0 for version in versions) - limits.KEPT_BYTES
    spare = [each for each in versions if each.state != "waiting" and not each.standing]
    dropped = []
    for version in sorted(spare, key=lambda each: each.state != "refused"):
        if excess > 0 and version.size:
            dropped.append(version.id)
            excess -= version.size
    return add_version(database, run, bot, name, content, dropped)
