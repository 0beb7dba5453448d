"""A folder of entries. A broken entry is kept with its problem, and the others still play."""

import os
import re
from collections.abc import Callable, Collection
from functools import partial
from typing import TypeAlias

from blottleships.config.load import choose_tournament
from blottleships.config.settings import BotSettings, Settings, TournamentSettings
from blottleships.entries.archives.ignored import is_ignored
from blottleships.entries.discover.bot_toml import BOT_FILE
from blottleships.entries.discover.entry import enter
from blottleships.entries.discover.import_record import OWN_FILES, Imported, read_record
from blottleships.entries.names import distinct_keys, key_for
from blottleships.model import limits
from blottleships.model.readers import Unfit
from blottleships.sandbox.paths import listing
from blottleships.text import listed, printable

Warn: TypeAlias = Callable[[str], None]

# Files that archives, editors and organizers leave here, and the classic toolkit's own modules.
_STRAY = re.compile(
    r"\..*|.*~|#.*#|__MACOSX|__pycache__|Thumbs\.db|desktop\.ini|lost\+found"
    r"|(README|LICEN[CS]E|COPYING)(\..*)?|(__init__|const|base_player)\.py"
    r"|.*\.(md|txt|rst|pdf|docx?|html?|csv|xlsx?|log|bak|pyc|png|jpe?g)",
    re.IGNORECASE | re.DOTALL,
)


def scan_entries(
    folder: str, taken: Collection[str], settings: Settings, warn: Warn = lambda _: None
) -> tuple[BotSettings, ...]:
    """Every entry in order of name, each with a key that is not in `taken`."""
    try:
        imported = read_record(folder)
        present = os.listdir(folder)
        names = [name for name in present if name in imported or _is_entry(folder, name)]
    except OSError as error:
        raise Unfit(f"cannot read the folder {printable(folder)}: {error.strerror}.") from None
    if len(names) > limits.ENTRANTS:
        raise Unfit(f"has {len(names):,} entries. The limit is {limits.ENTRANTS:,} bots.")
    names.sort(key=lambda name: (name.casefold(), name))
    paths = [os.path.join(os.path.realpath(folder), name) for name in names]
    keys = distinct_keys([key_for(path) for path in paths], taken)
    if strays := sorted(n for n in {*present} - {*names, *OWN_FILES} if not is_ignored(n)):
        warn(
            f"These files in {printable(folder)} do not look like bots, so they do not play: "
            f"{listed(strays, len(strays))}. If one is a bot, move it into a new folder there."
        )
    for key, name, path in zip(keys, names, paths, strict=True):
        if key != key_for(path):
            warn(printable(f"The entry {name} is called {key}, because another bot has its name."))
    return tuple(
        _with_origin(enter(key, path, settings), imported.get(name), path)
        for key, name, path in zip(keys, names, paths, strict=True)
    )


def enter_one(path: str, settings: Settings) -> BotSettings:
    """One entry, with what `import` knows of it."""
    folder, name = os.path.split(path)
    return _with_origin(enter(key_for(path), path, settings), read_record(folder).get(name), path)


def _is_entry(folder: str, name: str) -> bool:
    has_bot_file = not name.startswith(".") and os.path.lexists(
        os.path.join(folder, name, BOT_FILE)
    )
    return has_bot_file or not _STRAY.fullmatch(name)


def _with_origin(bot: BotSettings, imported: Imported | None, path: str) -> BotSettings:
    if imported is None:
        return bot
    if imported.refusal and not listing(path):
        bot = bot.with_found(problem=imported.refusal)
    return bot.with_found(
        notes=(*imported.notes, *bot.found.notes),
        platform=imported.platform,
        platform_id=imported.id,
        platform_folder=imported.platform and imported.origin,
    )


def load_arena(path: str | None, name: str | None) -> tuple[Settings, TournamentSettings]:
    """The arena of that name, or else the file's first."""
    return choose_tournament(path, name, scan_entries, arena=True)


def load_tournament(
    path: str | None, name: str | None, warn: Warn = lambda _: None
) -> tuple[Settings, TournamentSettings]:
    """The tournament of that name, or else the file's first."""
    return choose_tournament(path, name, partial(scan_entries, warn=warn))
