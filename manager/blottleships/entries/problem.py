"""Trouble that lies in one entry."""


class Unplayable(Exception):
    """An entry cannot play. The message tells its author why, and the tournament goes on."""
