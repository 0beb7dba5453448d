"""The files that a bot's commands name."""

import itertools
import os
import re
from collections.abc import Iterator, Sequence

from blottleships.config.settings import BotSettings
from blottleships.sandbox.paths import within

_SEPARATORS = re.compile(r"""[=:;\s'"]+""")


def folder_of(bot: BotSettings) -> str:
    return os.path.realpath(bot.directory or "/")


def named_paths(bot: BotSettings) -> list[str]:
    """The files and folders that exist among the words of its commands, in order."""
    folder = folder_of(bot)
    words = [bot.classic] if bot.classic else [*_words(bot.command), *_words(bot.build)]
    paths = dict.fromkeys(os.path.normpath(os.path.join(folder, word)) for word in words)
    return [path for path in paths if os.path.exists(path) and not within(folder, path)]


def _words(command: Sequence[str]) -> Iterator[str]:
    """Each way in which an argument may name a file: `--weights=w.bin`, `a.jar:b.jar`, `-m ada`."""
    if command and "/" in command[0]:
        yield command[0]
    for before, word in itertools.pairwise(command):
        yield word
        yield from _SEPARATORS.split(word)
        if before == "-m":
            package = word.partition(".")[0]
            yield from (package, f"{package}.py")
        if os.path.basename(command[0]) == "java":
            yield f"{word}.class"
