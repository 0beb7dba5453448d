"""Following the advice that a message gives."""

import re
import shlex
import signal
from contextlib import chdir
from typing import NamedTuple

from click.testing import CliRunner

from blottleships.cli.main import blottleships as top_command
from blottleships.errors import BlottleshipsError

_CHOICE = re.compile("«(.*?)¦(.*?)»", re.DOTALL)


def before_and_after(text):
    """Two texts from one, in which `«mistake¦correction»` marks what the advice changes."""
    assert _CHOICE.search(text)
    return _CHOICE.sub(r"\1", text), _CHOICE.sub(r"\2", text)


class Outcome(NamedTuple):
    status: int
    said: str
    """stdout, stderr and any error, with its wrapped lines joined."""


def in_process(folder, *words):
    """Like the real command, but without the cost of starting Python."""
    handlers = {number: signal.getsignal(number) for number in (signal.SIGHUP, signal.SIGPIPE)}
    with chdir(folder):
        done = CliRunner().invoke(top_command, list(map(str, words)), standalone_mode=False)
    for number, handler in handlers.items():
        signal.signal(number, handler)
    status, error = done.return_value or 0, done.exception or ""
    if isinstance(error, BlottleshipsError):
        status = error.exit_status
    elif error:
        status, error = getattr(error, "exit_code", None) or _raise(error), error.format_message()
    return Outcome(status, " ".join(f"{done.stdout} {done.stderr} {error}".split()))


def _raise(error):
    raise error


def commands_in(message, **placeholders):
    """The arguments of each `blottleships ...` in a message, with words such as BOT filled in."""
    lines = re.findall("`blottleships ([^`]+)`", message)
    return [[placeholders.get(word, word) for word in shlex.split(line)] for line in lines]


def follow(folder, message, number=0, **placeholders):
    """Run a command that the message gives, which must succeed. Returns what it says."""
    status, said = in_process(folder, *commands_in(message, **placeholders)[number])
    assert status == 0, said
    return said


def setting_in(message, key):
    """The line of settings that a message gives for this key."""
    return re.search(rf"\b{key} = (\[.*?\]|\{{.*?\}}|\".*?\"|\w+)", message)[0]
