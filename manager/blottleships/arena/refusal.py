"""Saying no to a request."""

from blottleships.errors import BlottleshipsError


class Refusal(BlottleshipsError):
    """Its message is for whoever asked, so it names nothing of this machine."""

    def __init__(self, status: int, message: str) -> None:
        super().__init__(message)
        self.status = status
        """Of HTTP."""
