"""Taking an upload: checking the limits, and storing it."""

import io
import math
import zipfile
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from pathlib import PurePosixPath

from blottleships.arena import limits
from blottleships.arena.messages import Refusal
from blottleships.store.arena.versions import Version, add_version, versions_of, wanted
from blottleships.store.models import Run
from blottleships.store.runs import needed_versions
from blottleships.store.sqlite.database import Database
from blottleships.text import counted, printable

_LONGEST_NAME = 200
_HOUR = timedelta(hours=1)


def too_large() -> Refusal:
    return Refusal(
        413,
        f"The upload is too large. The limit is {limits.UPLOAD_BYTES >> 20} MB and "
        f"{limits.UPLOAD_FILES:,} files. Remove the files that your bot does not need.",
    )


def as_one_file(files: Sequence[tuple[str, bytes]]) -> tuple[str, bytes]:
    """A name and content. Several files become a zip. Unpacking it checks their names."""
    if not files:
        raise Refusal(400, "The upload has no files. Choose a file, an archive or a folder.")
    if any("\0" in name or len(name) > 5 * _LONGEST_NAME for name, _ in files):
        raise Refusal(400, "A file's name is too long or not valid. Rename the file.")
    if len(files) == 1:
        [(path, content)] = files
        name = PurePosixPath(path.replace("\\", "/")).name
        if name in ("", "..") or printable(name) != name or len(name.encode()) > _LONGEST_NAME:
            raise Refusal(400, "The file's name is too long or not valid. Give it a simple name.")
        return name, content
    if len(dict(files)) < len(files):
        raise Refusal(400, "Two of the files have the same name. Rename or remove one of them.")
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for path, content in files:
            archive.writestr(path, content)
    return f"{len(files)} files.zip", packed.getvalue()


def check_rate(versions: Sequence[Version], size: int) -> None:
    """`versions` are one entrant's, oldest first."""
    waiting = [version for version in versions if version.state == "waiting"]
    if sum(not version.trouble for version in waiting) >= limits.WAITING_UPLOADS:
        many = f"{limits.WAITING_UPLOADS} of your uploads are waiting to be checked."
        raise Refusal(429, f"{many} Try again when one of them is done.")
    if size + sum(version.size or 0 for version in waiting) > limits.KEPT_BYTES:
        raise Refusal(
            429,
            f"Your waiting uploads can take at most {limits.KEPT_BYTES >> 20} MB together. "
            "Upload fewer files, or try again when one of them is done.",
        )
    if len(versions) >= limits.UPLOADS_AN_HOUR:
        wait = versions[-limits.UPLOADS_AN_HOUR].uploaded + _HOUR - datetime.now(UTC)
        if wait > timedelta():
            minutes = counted(math.ceil(wait.total_seconds() / 60), "minute")
            raise Refusal(
                429,
                f"You can upload {limits.UPLOADS_AN_HOUR} times an hour. Try again in {minutes}. "
                "You can test your bot on your own computer with `blottleships check BOT`.",
            )


def store_upload(database: Database, run: Run, bot: str, name: str, content: bytes) -> Version:
    """Only one thread may call this at a time."""
    if len(content) > limits.UPLOAD_BYTES:
        raise too_large()
    versions = versions_of(database, run, bot)
    check_rate(versions, len(content))
    excess = len(content) + sum(version.size or 0 for version in versions) - limits.KEPT_BYTES
    # A final may still need a version that has been replaced.
    needed, kept = needed_versions(database), wanted(versions)
    spare = [each for each in versions if each not in kept and each.content_hash not in needed]
    dropped = []
    for version in sorted(spare, key=lambda each: each.state != "refused"):
        if excess > 0 and version.size:
            dropped.append(version.id)
            excess -= version.size
    return add_version(database, run, bot, name, content, dropped)
