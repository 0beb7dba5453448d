"""A problem with one entry."""


class Unplayable(Exception):
    """An entry cannot play. The message tells its author why, and the tournament goes on."""

    def __init__(self, message: str, build_log: str = "", log_path: str | None = None) -> None:
        super().__init__(message)
        self.build_log = build_log
        self.log_path = log_path
