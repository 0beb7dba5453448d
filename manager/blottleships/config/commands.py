"""Command lines, which are split as a shell would but never run by one."""

import re
import shlex

from blottleships.model import readers
from blottleships.model.readers import (
    BACKSLASHES,
    CURLY_QUOTES,
    STRAIGHTEN,
    BackslashInValue,
    Unfit,
)

_QUOTED = re.compile(r""" '[^']*' | "(?:[^"\\]|\\.)*" | \\\W """, re.VERBOSE | re.DOTALL)
_SHELL_SYNTAX = re.compile(r"&&|\|\||[|&;<>`$*]")
_OPERATORS = {"&&", "||", "|", ";", ">", ">>", "<", "2>&1"}
# With its backslashes, or with the control characters that TOML made of them.
_WINDOWS_PATH = re.compile(r"[\w.:=-][\w.:= -]*(\\[\w. -]+)+|\S+([\t\n]\S+)+|(?s:.*[\x08\f\r].*)")


def command_line(value: object) -> tuple[str, ...]:
    if isinstance(value, str):
        words = _split(readers.text(value).strip())
    elif isinstance(value, list):
        words = [_word(each) for each in value]
        if operator := next((word for word in words if word in _OPERATORS), None):
            raise _needs_shell(operator)
    else:
        raise Unfit(f'must be text or a list like ["./bot", "-v"], not {readers.described(value)}.')
    if not words or not words[0].strip():
        raise Unfit("is empty. Name the program to run.")
    readers.path_text(words[0])
    if re.match(r"[A-Za-z_]\w*=", words[0]):
        raise Unfit('starts by setting a variable. Set it with env = { NAME = "value" } instead.')
    for word in words[1:]:
        if _WINDOWS_PATH.fullmatch(word):
            raise BackslashInValue(f"has a backslash in {readers.described(word)}. {BACKSLASHES}")
    return tuple(words)


def _word(value: object) -> str:
    if isinstance(value, int) and not isinstance(value, bool):
        return readers.described(value)
    return readers.text(value)


def _split(line: str) -> list[str]:
    bare = _QUOTED.sub("_", line)
    if re.search(r"\\\w|[\x08\f\r]|\S[\t\n]\S", bare):
        raise BackslashInValue(
            f"has a backslash or a line break in {readers.described(line)}. {BACKSLASHES}"
        )
    # In the middle of a word, one is an apostrophe.
    if re.search(rf"(^|\s)[{CURLY_QUOTES}]", bare):
        raise Unfit(f"has curly quotes. {STRAIGHTEN}")
    if found := _SHELL_SYNTAX.search(bare):
        raise _needs_shell(found[0])
    try:
        return shlex.split(line)
    except ValueError:
        raise BackslashInValue("has an unclosed quote, or ends with a backslash.") from None


def _needs_shell(syntax: str) -> Unfit:
    return Unfit(
        f"has {syntax}, which needs a shell, and commands are not run by one. "
        "Put the line in a script, or ask for a shell: sh -c 'the whole line'."
    )
