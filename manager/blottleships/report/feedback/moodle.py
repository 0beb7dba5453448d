"""The zip that Moodle takes back, under "Upload multiple feedback files in a zip".

Moodle splits a folder's name at underscores, into a name that it ignores, the participant's number,
and the type and name of a plugin. Before version 4.1 an underscore followed, which still fits.
"""

import io
import re
from collections.abc import Mapping
from zipfile import ZIP_DEFLATED, ZipFile

from blottleships.config.settings import BotSettings


def moodle_folder(bot: BotSettings | None) -> str | None:
    """None unless the entry came from Moodle."""
    if bot is None or bot.found.platform != "Moodle" or not bot.found.platform_id:
        return None
    suffix = f"_{bot.found.platform_id}_assignsubmission_"
    student = (bot.found.platform_folder or bot.key).partition(suffix)[0]
    name = re.sub(r"[_/\\\x00-\x1f\ud800-\udfff]", " ", student).strip(". ") or "Participant"
    return f"{name}{suffix}file_"


def add_feedback(archive: ZipFile, folder: str, page: bytes, games: Mapping[str, bytes]) -> None:
    """Moodle lists every file to the student, so the games go in as one."""
    archive.writestr(f"{folder}/feedback.html", page)
    if games:
        packed = io.BytesIO()
        with ZipFile(packed, "w", ZIP_DEFLATED) as inner:
            for path, content in games.items():
                inner.writestr(path, content)
        archive.writestr(f"{folder}/games.zip", packed.getvalue())
