"""What would stop a folder that plays here from playing after `import` or an upload."""

import os
import re
from collections.abc import Iterator

from blottleships.config.settings import BotSettings
from blottleships.entries.archives.ignored import ignored_among, output_marks
from blottleships.entries.archives.unpack import check_folder
from blottleships.entries.errors import Unplayable
from blottleships.entries.languages import of_all
from blottleships.entries.sources import EntryFiles
from blottleships.sandbox.paths import listing
from blottleships.text import printable


def archive_notes(bot: BotSettings, folder: str) -> Iterator[str]:
    try:
        check_folder(folder)
    except Unplayable as problem:
        yield f"an archive of this folder would be refused. {problem}".rstrip(".")
    files = EntryFiles(folder)
    code = "\n".join(map(files.text, files.ending(*of_all(lambda each: each.suffixes))))
    # A build makes its own output again.
    words = [] if bot.build else [os.path.normpath(word) for word in bot.command]
    for name in _left_out(bot.directory or folder):
        is_opened = re.search(rf"""["'](\./)?{re.escape(name)}/[\w.]""", code)
        if is_opened or any(word.startswith(f"{name}/") for word in words):
            yield printable(
                f"the bot uses a file in {name}, but archives and uploads leave out that folder. "
                "Move the file to another folder"
            )


def _left_out(folder: str) -> list[str]:
    def names_in(path: str) -> list[str]:
        return [os.path.basename(each) for each in listing(path)]

    names = names_in(folder)
    outputs = (n for n in names if not output_marks().isdisjoint(names_in(os.path.join(folder, n))))
    return sorted({*ignored_among(names), *outputs})
