"""What each language's recogniser reports."""

from typing import NamedTuple

from blottleships.config.settings import Candidate

PROGRAM = "bot.bin"
"""What the recogniser's own builds make."""
MOST_PROGRAMS = 64
"""Of one language. Any more are not looked at."""


class Finding(NamedTuple):
    language: str
    candidate: Candidate
    sources: tuple[str, ...]
    """The file that starts it, then the others that it is made of."""
    declared: bool = False
    """The project's own files, such as a Makefile, say that this is its program."""
    last_resort: bool = False
    """It is tried only if nothing else answers: a test, or a program that was built elsewhere."""
    note: str = ""
