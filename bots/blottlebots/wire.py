"""Lines to and from the manager. The classic adapter shares this, so it runs on Python 2.7 too."""

import os
import random
import sys

MYPY = False
if MYPY:
    from collections.abc import Callable  # noqa: F401

READY = "ready 'PLAYER-VERSION-1.0'"
_LONGEST_LINE = 1 << 16
# At four bytes a character, still within the manager's limit of 4096 bytes a line.
_LONGEST_TEXT = 1000


class ConversationError(Exception):
    """The manager sent `error`, or something that no manager should."""


def given_seed():
    # type: () -> int
    """The number in BLOTTLESHIPS_SEED, or a fresh one if it is not set."""
    text = os.environ.get("BLOTTLESHIPS_SEED")
    if not text:
        return random.SystemRandom().getrandbits(128)
    if text.strip("0123456789"):
        sys.exit("BLOTTLESHIPS_SEED must be a decimal number, not {!r}".format(text))
    return int(text)


def converse(answer, receive, send):
    # type: (Callable[[list[str]], str], Callable[[int], bytes], Callable[[bytes], object]) -> None
    """Answer until `goodbye` or the end of input: all that has come, with one write."""
    unfinished = b""
    for received in iter(lambda: receive(_LONGEST_LINE), b""):
        lines = (unfinished + received).split(b"\n")
        unfinished = lines.pop()
        if len(unfinished) > _LONGEST_LINE:
            raise ConversationError("the manager sent a line of over 64 KB")
        replies = []
        try:
            for words in filter(None, map(_words, lines)):
                if words[0] == "goodbye":
                    return
                if words[0] in ("error", "no"):
                    raise ConversationError("the manager said {!r}".format(" ".join(words)))
                replies.append(answer(words))
        finally:
            # Also when the bot has raised, so that the right message is blamed.
            if replies:
                send(_encoded("\n".join(replies) + "\n"))


def converse_on_stdio(start):
    # type: (Callable[[int], Callable[[list[str]], str]]) -> None
    """Call `start(seed)` once its prints can do no harm, and converse by what it returns."""
    # The conversation moves to descriptors that no print, library or child process will use.
    wire_in, wire_out = os.dup(0), os.dup(1)
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    os.dup2(2, 1)
    # Only now, so that earlier prints still in the buffer miss the wire too.
    sys.stdout.flush()
    sys.stdout = sys.stderr

    def send(data):
        # type: (bytes) -> None
        try:
            while data:
                data = data[os.write(wire_out, data) :]
        except OSError:
            sys.exit()  # The manager has gone, which is no worse than the end of input.

    seed = given_seed()
    random.seed(seed)
    try:
        converse(start(seed), lambda size: os.read(wire_in, size), send)
    except ConversationError as error:
        sys.exit("Stopping: {}".format(error))


def unknown(words):
    # type: (list[str]) -> ConversationError
    return ConversationError("{!r:.80} is not a manager's message".format(" ".join(words)))


def quoted(text):
    # type: (str) -> str
    one_line = " ".join(text.split())[:_LONGEST_TEXT]
    return "'" + one_line.replace("\\", "\\\\").replace("'", "\\'") + "'"


def _words(line):
    # type: (bytes) -> list[str]
    before, quote, rest = _decoded(line).partition("'")
    if not quote:
        return before.split()
    inside = []
    characters = iter(rest)
    for character in characters:
        if character == "'":
            break
        inside.append(next(characters, "") if character == "\\" else character)
    words = before.split()
    words.append("".join(inside))
    return words + "".join(characters).split()


if sys.version_info >= (3,):

    def _decoded(data):
        # type: (bytes) -> str
        return data.decode(errors="replace")

    def _encoded(text):
        # type: (str) -> bytes
        return text.encode(errors="replace")

else:
    _decoded = _encoded = str
