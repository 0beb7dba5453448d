"""One entrant's `bot.toml`: a bot's table, less whatever reaches beyond the entry."""

import os
import re
from collections.abc import Iterable

from msgspec.structs import replace

from blottleships.config import keys, limits
from blottleships.config.bots import read_bot
from blottleships.config.document import read_document
from blottleships.config.settings import BotSettings
from blottleships.config.table import Table
from blottleships.config.values import described, is_within
from blottleships.errors import SettingsError
from blottleships.records import DEFAULT_MEMORY

BOT_FILE = "bot.toml"

_ORGANIZERS_KEYS = ("sample", "connect", "token", "token_env", "read")
_KEYS = tuple(key for key in keys.BOT if key not in _ORGANIZERS_KEYS)
# Every sandbox shows these anyway.
_SYSTEM = ("/usr", "/bin", "/dev/null")
# These choose what code is loaded, or where from, before the bot itself is running.
_RESERVED_VARIABLES = re.compile(
    r"(LD|DYLD|GLIBC|MALLOC|BASH|BLOTTLESHIPS|PYENV|NVM)_.*|PATH|HOME|TMPDIR|ENV|IFS|SHELLOPTS|PS4"
    r"|GCONV_PATH|LOCPATH|NLSPATH|VIRTUAL_ENV|PYTHON(PATH|HOME|STARTUP|USERBASE|PLATLIBDIR|WARNINGS)"
)


def read_submission(key: str, folder: str, shown: str) -> BotSettings:
    """The bot that `folder` holds. Messages call its `bot.toml` `shown`."""
    path = os.path.join(folder, BOT_FILE)
    if not is_within(path, folder):
        raise SettingsError(f"{shown} is a link to a file outside the entry's folder.")
    table = Table(read_document(path, shown, limits.ENTRY_FILE_BYTES), shown, folder)
    _check_keys(table)
    bot = read_bot(key, table)
    if bot.memory > DEFAULT_MEMORY:
        raise table.complaint("memory", "an entry cannot have more than 1GB. Ask the organizer.")
    if bot.python and not re.fullmatch(r"(python|pypy)[0-9.]*", bot.python):
        raise table.complaint("python", 'must be a plain name, such as "python2" or "python3".')
    for name in filter(_RESERVED_VARIABLES.fullmatch, bot.env):
        raise table.complaint("env", f"an entry cannot set {name}. Remove it.")
    _check_paths(table, bot)
    return replace(bot, submitted=folder)


def _check_keys(table: Table) -> None:
    for key in _ORGANIZERS_KEYS:
        if key in table:
            raise table.complaint(key, "only the organizer can set this. Remove it.")
    if isinstance(table.content.get("bots"), dict):
        raise table.complaint(None, "remove the [bots.NAME] line, and keep the keys under it.")
    table.allow(_KEYS, {})
    if "command" not in table and "classic" not in table:
        raise table.complaint(None, 'does not say what to run. Add command = "./my-bot".')


def _check_paths(table: Table, bot: BotSettings) -> None:
    for key, path in (("classic", bot.classic), ("directory", bot.directory)):
        if path and not is_within(path, table.folder):
            raise table.complaint(key, "points outside the entry's folder.")
    start = bot.directory or table.folder
    for key, words in (("command", bot.command), ("build", bot.build), ("env", bot.env.values())):
        for word in _possible_paths(words):
            path = os.path.join(start, word)
            if not any(is_within(path, allowed) for allowed in (table.folder, *_SYSTEM)):
                raise table.complaint(key, f"{described(word)} points outside the entry's folder.")


def _possible_paths(words: Iterable[str]) -> Iterable[str]:
    """Each word, and the parts of one such as `--book=FILE` or `lib:classes`."""
    for word in words:
        yield word
        if "://" not in word and not re.search(r"\s", word):
            yield from re.split("[=:]", word)
