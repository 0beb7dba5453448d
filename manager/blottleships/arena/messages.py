"""The answers of the arena's API."""

from msgspec import Struct

from blottleships.errors import BlottleshipsError
from blottleships.model.verdicts import State, Step

API = "api/versions"
UPLOAD_KEY = "Idempotency-Key"
"""A header. An upload that is sent again with the same value is stored only once."""


class Verdict(Struct, frozen=True):
    entrant: str
    version: int
    state: State
    ahead: int
    """How many other entrants' uploads will be checked first."""
    steps: list[Step]
    trouble: str = ""
    """The server's problem that this version is waiting for."""


class ErrorAnswer(Struct, frozen=True):
    error: str


class Refusal(BlottleshipsError):
    """An HTTP status and a message for the visitor. The message must have no path in it."""

    def __init__(self, status: int, message: str) -> None:
        super().__init__(message)
        self.status = status
