"""A folder of submissions. One that is broken is entered with its problem, and stops nothing."""

import itertools
import os
import re
import unicodedata
from collections.abc import Collection, Sequence

from msgspec.structs import replace

from blottleships.config import limits
from blottleships.config.settings import BotSettings, Settings
from blottleships.config.values import Unfit
from blottleships.entries.bot_file import BOT_FILE, read_submission
from blottleships.errors import SettingsError
from blottleships.text import printable

# What archives, editors and organizers leave about, and the classic toolkit's own modules.
_STRAY = re.compile(
    r"\..*|.*~|#.*#|__MACOSX|__pycache__|Thumbs\.db|desktop\.ini|lost\+found"
    r"|(README|LICEN[CS]E|COPYING)(\..*)?|(__init__|const|base_player)\.py"
    r"|.*\.(md|txt|rst|pdf|docx?|html?|csv|xlsx?|log|bak|pyc|png|jpe?g)",
    re.IGNORECASE | re.DOTALL,
)
_CLASSIC = re.compile(rb"(?:^|\r)(?:[ \t]*def[ \t]+|from .* import .*|)getPlayer\b", re.MULTILINE)
_ARCHIVE = re.compile(r".*\.(zip|tar|tgz|gz|bz2|xz|7z|rar)", re.IGNORECASE)
_MOST_SOURCE = 16 << 20


def scan_entries(
    folder: str, taken: Collection[str], settings: Settings | None = None
) -> tuple[BotSettings, ...]:
    """Every entry in order of name, each with a key that is not in `taken`."""
    try:
        names = [name for name in os.listdir(folder) if _is_entry(folder, name)]
    except OSError as error:
        raise Unfit(f"cannot read the folder {printable(folder)}: {error.strerror}.") from None
    if len(names) > limits.ENTRANTS:
        raise Unfit(f"has {len(names):,} entries, over the limit of {limits.ENTRANTS:,} bots.")
    names.sort(key=lambda name: (name.casefold(), name))
    paths = [os.path.join(os.path.realpath(folder), name) for name in names]
    keys = distinct_keys([key_for(path) for path in paths], taken)
    return tuple(map(_enter, keys, paths))


def key_for(path: str) -> str:
    """A folder's name or a file's less its extension, made fit to be a bot's key."""
    name = os.path.basename(path)
    if not os.path.isdir(path):
        name = re.sub(r"(?<=.)\.[A-Za-z]{1,4}$", "", name)
    name = "".join(c if c.isprintable() else "_" for c in unicodedata.normalize("NFC", name))
    return name[: limits.NAME_LENGTH].strip() or "_"


def distinct_keys(wanted: Sequence[str], taken: Collection[str] = ()) -> list[str]:
    """The first to want a key has it, and the next gets `key-2`, unless that is wanted too."""
    used, reserved = set(taken), {*taken, *wanted}
    keys = []
    for key in wanted:
        if key in used:
            numbered = (f"{key[: limits.NAME_LENGTH - 5]}-{n}" for n in itertools.count(2))
            key = next(each for each in numbered if each not in reserved)
        used.add(key)
        reserved.add(key)
        keys.append(key)
    return keys


def is_classic(path: str) -> bool:
    """Whether it is a module for the original manager, which asks it for `getPlayer`."""
    if not path.lower().endswith(".py"):
        return False
    with open(path, "rb") as file:
        return _CLASSIC.search(file.read(_MOST_SOURCE)) is not None


def _is_entry(folder: str, name: str) -> bool:
    has_bot_file = not name.startswith(".") and os.path.lexists(
        os.path.join(folder, name, BOT_FILE)
    )
    return has_bot_file or not _STRAY.fullmatch(name)


def _enter(key: str, path: str) -> BotSettings:
    name = os.path.basename(path)
    shown = printable(name, 2 * limits.NAME_LENGTH)
    if printable(name) != name:
        # Such a path could be neither stored nor shown.
        return BotSettings(key=key, problem=f"{shown} has unprintable characters. Rename it.")
    try:
        return _recognise(key, path, shown)
    except SettingsError as error:
        problem = str(error)
    except OSError as error:
        problem = f"Cannot read {shown}: {error.strerror}."
    return BotSettings(key=key, problem=problem, submitted=None if os.path.islink(path) else path)


def _recognise(key: str, path: str, shown: str) -> BotSettings:
    if os.path.islink(path):
        raise SettingsError(f"{shown} is a symbolic link. Copy the entry itself into the folder.")
    if os.path.isdir(path):
        if not os.path.lexists(os.path.join(path, BOT_FILE)):
            raise SettingsError(f"{shown} has no {BOT_FILE}. {_finding_bot_file(path)}")
        return read_submission(key, path, f"{shown}/{BOT_FILE}")
    if not os.path.isfile(path):
        raise SettingsError(f"{shown} is neither a file nor a folder.")
    if _ARCHIVE.fullmatch(path):
        raise SettingsError(f"{shown} is an archive. Unpack it into a folder of its own.")
    bot = BotSettings(key=key, directory=os.path.dirname(path), submitted=path)
    if is_classic(path):
        return replace(bot, classic=path)
    if not os.access(path, os.X_OK):
        raise SettingsError(
            f"{shown} is neither executable nor a classic bot (a .py file with getPlayer). "
            f"Use chmod +x on it, or put it in a folder with a {BOT_FILE}."
        )
    return replace(bot, command=("./" + os.path.basename(path),))


def _finding_bot_file(folder: str) -> str:
    for name in sorted(os.listdir(folder)):
        if name.lower() in (BOT_FILE, BOT_FILE + ".txt"):
            return f"Rename {name} to {BOT_FILE}."
        if os.path.isfile(os.path.join(folder, name, BOT_FILE)):
            return f"There is one in {printable(name)}: move that folder's contents up a level."
    return 'Add one that says what to run, such as command = "python3 bot.py".'
