"""What passes between `submit` and an arena, as JSON."""

from msgspec import Struct

from blottleships.errors import BlottleshipsError
from blottleships.model.verdicts import State, Step

API = "api/versions"


class Verdict(Struct, frozen=True):
    entrant: str
    version: int
    state: State
    ahead: int
    """How many entrants' uploads are to be checked first."""
    steps: list[Step]


class Complaint(Struct, frozen=True):
    error: str


class Refusal(BlottleshipsError):
    """Its message is for whoever asked, so it names nothing of this machine."""

    def __init__(self, status: int, message: str) -> None:
        super().__init__(message)
        self.status = status
        """Of HTTP."""
