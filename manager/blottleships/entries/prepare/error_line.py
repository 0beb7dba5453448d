"""The one line that sums up a failed build or a crash.

Each language knows which line of its tools' output names the cause, and what to do about some.
"""

import re

from blottleships.entries.languages import all_languages
from blottleships.text import printable

_LONGEST_READ = 1000
_LONGEST_SHOWN = 300
_COLOUR = re.compile(r"\x1b\[[\d;]*[mK]")
# These report only that something else failed, or that all is well.
_SAYS_NOTHING = re.compile(r"g?make(\[\d+\])?: (\*\*\* \[|Leaving)|Picked up |NOTE: Picked up ")
_MENTIONS_ERROR = re.compile(r"(?<!-W)error\b(?![.=])|not found|No such file", re.IGNORECASE)


def error_line(output: str, folder: str = "") -> str:
    """The cause, then any advice, with no full stop at the end. Paths are relative to `folder`."""
    if folder.strip("/"):
        output = output.replace(f"file://{folder}/", "").replace(f"{folder}/", "")
    lines = [line[:_LONGEST_READ].rstrip() for line in _COLOUR.sub("", output).splitlines()]
    lines = [line for line in lines if line and not _SAYS_NOTHING.match(line)]
    text = "\n".join(lines)
    causes = (language.cause(text) for language in all_languages())
    guesses = (*filter(_MENTIONS_ERROR.search, lines), *lines[-1:], "")
    cause = " ".join((next(filter(None, causes), None) or guesses[0]).split()).rstrip(".:")
    return ". ".join(filter(None, [printable(cause, _LONGEST_SHOWN), advice_for(cause)]))


def advice_for(cause: str) -> str:
    """What a language advises for this line of its output, if anything. It has no full stop."""
    for language in all_languages():
        for pattern, advice in language.advice.items():
            if found := re.search(pattern, cause):
                return printable(found.expand(advice), 2 * _LONGEST_SHOWN).rstrip(".")
    return ""
