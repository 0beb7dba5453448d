"""Cutting bytes into lines, and lines into tokens."""

import re
import unicodedata
from codecs import BOM_UTF8

from blottleships.rules.faults import BotFault, FaultKind

MAX_LINE = 4096

_BLANKS = " \t\f\v\r"
_TOKEN = re.compile(
    rf"(?:'(?P<quoted>(?:[^'\\]|\\.)*)'|(?P<bare>[^'{_BLANKS}][^{_BLANKS}]*))(?:[{_BLANKS}]+|\Z)"
)
_ESCAPE = re.compile(r"\\(['\\])")


class ProtocolError(BotFault):
    """The bot sent something that the protocol does not allow."""


class LineReader:
    """Holds at most `MAX_LINE` bytes of an unfinished line, plus whatever was fed last."""

    def __init__(self) -> None:
        self.unread = b""
        self._at_start = True

    def feed(self, data: bytes) -> None:
        self.unread += data

    def next_line(self) -> bytes | None:
        """The next whole line without its line feed, or None if more must be fed."""
        line, ended, rest = self.unread.partition(b"\n")
        if self._at_start:
            line = line.removeprefix(BOM_UTF8)
        if len(line) > MAX_LINE:
            raise ProtocolError(FaultKind.LINE_TOO_LONG, f"A line was over {MAX_LINE} bytes long.")
        if not ended:
            return None
        self.unread, self._at_start = rest, False
        return line


def split_tokens(line: bytes) -> list[str]:
    text = line.decode("utf-8", "replace").lstrip(_BLANKS)
    tokens = []
    position = 0
    while position < len(text):
        found = _TOKEN.match(text, position)
        if not found:
            why = "The string does not end properly. End it with ', and write \\' for a ' inside."
            raise ProtocolError(FaultKind.BAD_VALUES, why)
        tokens.append(found["bare"] or _ESCAPE.sub(r"\1", found["quoted"]))
        position = found.end()
    return tokens


def quote(text: str, limit: int = 1000) -> str:
    """One token of printable ASCII. Accents are dropped, and other characters become `?`."""
    letters = (c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    plain = "".join(c if " " <= c <= "~" else "?" for c in letters)[:limit]
    return "'" + plain.replace("\\", "\\\\").replace("'", "\\'") + "'"
