"""What passes between `submit` and an arena, as JSON."""

from msgspec import Struct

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
