"""The organizer's own files, which no bot may see."""

import os

from blottleships.config.settings import Settings
from blottleships.sandbox.paths import ancestors, listing

_COPY_SUFFIXES = (".bak", ".old", ".orig", ".backup")


def cache_folder(settings: Settings) -> str:
    """The folder beside the database in which snapshots, builds and libraries are kept."""
    folder = os.path.realpath(os.path.dirname(settings.database))
    if os.path.isdir(folder) and not os.access(folder, os.W_OK):
        # `check` and `play` have no database, and may be run anywhere.
        caches = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
        return os.path.join(os.path.realpath(caches), "blottleships-elsewhere")
    return os.path.join(folder, ".blottleships")


def organizers_files(settings: Settings) -> set[str]:
    """Real paths, of which some may not exist yet."""
    files = {cache_folder(settings), os.path.realpath(cache_folder(settings))}
    files |= places_of(settings.reports)
    for path in (settings.path, settings.database, *settings.private_files):
        for place in places_of(path):
            files |= {place, *_companions(place)}
    for path in (settings.path, settings.database, *settings.entry_folders):
        histories = (os.path.join(folder, ".git") for folder in ancestors(os.path.realpath(path)))
        files.update(filter(os.path.lexists, histories))
    return files


def places_of(path: str) -> set[str]:
    """Where a name is, and where it leads if it is a symbolic link."""
    folder, name = os.path.split(path)
    return {os.path.join(os.path.realpath(folder), name), os.path.realpath(path)}


def _companions(path: str) -> list[str]:
    """The journals, locks, backups and copies that lie beside a file."""
    folder, name = os.path.split(path)
    stem, suffix = os.path.splitext(name)

    def belongs(other: str) -> bool:
        if suffix and other.lstrip(".#").startswith(name):
            return True
        if other.startswith(stem) and other.endswith((suffix or "~", *_COPY_SUFFIXES)):
            return True
        return other.startswith((f"{name}-", f"{name}.")) and other.endswith(("wal", "shm", "lock"))

    return [other for other in listing(folder) if belongs(os.path.basename(other))]
