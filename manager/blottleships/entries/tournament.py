"""A tournament's settings, with the bots that its `entries` folder holds."""

from blottleships.config.load import choose_tournament
from blottleships.config.settings import Settings, TournamentSettings
from blottleships.entries.discover.folder import scan_entries


def load_arena(path: str | None, name: str | None) -> tuple[Settings, TournamentSettings]:
    """The arena of that name, or else the file's first."""
    return choose_tournament(path, name, scan_entries, arena=True)


def load_tournament(path: str | None, name: str | None) -> tuple[Settings, TournamentSettings]:
    """The tournament of that name, or else the file's first."""
    return choose_tournament(path, name, scan_entries)
