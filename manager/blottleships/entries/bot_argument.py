"""The BOT argument of `play`, `check`, `score` and `compare`."""

import os
import re
import shutil
import sys
from collections.abc import Sequence

from msgspec.structs import replace

from blottlebots.samples import NAMES as SAMPLES
from blottleships.config.bots import socket_address
from blottleships.config.commands import command_line
from blottleships.config.limits import NAME_LENGTH
from blottleships.config.settings import BotSettings, Settings
from blottleships.config.values import Unfit, argument, described, is_within
from blottleships.entries.bot_file import BOT_FILE, read_submission
from blottleships.entries.folder import distinct_keys, is_classic, key_for
from blottleships.errors import SettingsError
from blottleships.text import did_you_mean, printable

_INTERPRETER = re.compile(r"(python|pypy)[0-9.]*|node|java|ruby|perl|php|lua|(ba|z)?sh")
_FORMS = (
    f"A bot is a name from the settings file, a sample ({', '.join(SAMPLES)}), tcp://HOST:PORT, "
    f"a file, a folder with a {BOT_FILE}, or a command line in quotes."
)


def named_bots(texts: Sequence[str], settings: Settings, sandbox: bool) -> list[BotSettings]:
    """The bot that each text names, with distinct keys. `sandbox` confines the user's own too."""
    bots = []
    for text in texts:
        try:
            bots.append(_named(text, settings, sandbox))
        except Unfit as error:
            raise SettingsError(f"The bot {described(text)} {error}") from None
    keys = distinct_keys([bot.key for bot in bots])
    return [replace(bot, key=key) for bot, key in zip(bots, keys, strict=True)]


def runnable(words: Sequence[str]) -> tuple[str, ...]:
    """The COMMAND of `connect`, checked now rather than when the tournament begins."""
    if len(words) == 1 and not os.path.exists(words[0]):
        words = argument("The command", command_line, words[0])
    if shutil.which(words[0]) is None:
        cure = ""
        if words[0] in SAMPLES:
            cure = f" For the sample, use: blottleships bot {words[0]}"
        elif os.path.isfile(words[0]):
            cure = " Put its interpreter before it, or use chmod +x and start its name with ./"
        raise SettingsError(f"{described(words[0])} is not a program that can be run.{cure}")
    return tuple(words)


def _named(text: str, settings: Settings, sandbox: bool) -> BotSettings:
    if bot := settings.bots.get(text):
        if bot.dials_in:
            raise Unfit("dials in with a token, so it can only play in a tournament.")
        return bot
    if text.lower() in SAMPLES:
        return BotSettings(key=text.lower(), sample=text.lower())
    if text.lower().startswith(("tcp://", "unix:")):
        address = socket_address(text, os.getcwd())
        return BotSettings(key=printable(os.path.basename(address), NAME_LENGTH), connect=address)
    if re.search("[\ud800-\udfff]", text):
        raise Unfit("is not valid UTF-8. Rename it.")
    if not os.path.exists(text):
        return replace(_from_command_line(text, settings), trusted=not sandbox)
    path = os.path.abspath(text)
    if os.path.basename(path) == BOT_FILE:
        path = os.path.dirname(path)
    bot = _from_folder(path) if os.path.isdir(path) else _from_file(path)
    # What was submitted is a stranger's, however it is named.
    if any(is_within(path, folder) for folder in settings.entry_folders):
        return (
            bot if bot.submitted else replace(bot, submitted=path, directory=os.path.dirname(path))
        )
    return bot if sandbox else replace(bot, trusted=True, submitted=None)


def _from_folder(folder: str) -> BotSettings:
    file = os.path.join(folder, BOT_FILE)
    if not os.path.lexists(file):
        raise Unfit(f"is a folder with no {BOT_FILE}. Add one, or name the program in it.")
    return read_submission(key_for(folder), folder, printable(os.path.relpath(file)))


def _from_file(path: str) -> BotSettings:
    if not os.path.isfile(path):
        raise Unfit("is neither a file nor a folder.")
    if is_classic(path):
        return BotSettings(key=key_for(path), classic=path, directory=os.path.dirname(path))
    if path.lower().endswith(".py") and not _starts_itself(path):
        command: tuple[str, ...] = (sys.executable, path)
    elif os.access(path, os.X_OK):
        command = (path,)
    else:
        raise Unfit("is not executable. Use chmod +x on it, or give a command line in quotes.")
    return BotSettings(key=key_for(path), command=command, directory=os.getcwd())


def _starts_itself(script: str) -> bool:
    with open(script, "rb") as file:
        return file.read(2) == b"#!" and os.access(script, os.X_OK)


def _from_command_line(text: str, settings: Settings) -> BotSettings:
    words = command_line(text)
    if shutil.which(words[0]) is None:
        if os.path.isfile(words[0]):
            raise Unfit(
                "starts with a file that cannot be run. It needs chmod +x, and ./ before it."
            )
        if re.fullmatch(r"[\w.-]+:[0-9]+", text):
            raise Unfit(f"was not found. Did you mean 'tcp://{text}'?")
        folder, name = os.path.split(words[0])
        known = [*settings.bots, *SAMPLES] if not folder else []
        if os.access(folder or ".", os.R_OK) and os.path.isdir(folder or "."):
            known += [os.path.join(folder, each) for each in os.listdir(folder or ".")]
        hint = printable(did_you_mean(words[0], known)) if name else ""
        raise Unfit(f"was not found.{hint or ' ' + _FORMS}")
    return BotSettings(key=key_for(_telling_word(words)), command=words, directory=os.getcwd())


def _telling_word(words: Sequence[str]) -> str:
    """The script rather than its interpreter."""
    if _INTERPRETER.fullmatch(os.path.basename(words[0])):
        plain = [word for word in words[1:] if re.fullmatch(r"[^-\s]\S*", word)]
        return next(filter(os.path.isfile, words[1:]), plain[-1] if plain else words[0])
    return words[0]
