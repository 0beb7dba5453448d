"""Where arenas unpack their uploads. The database holds the originals."""

import glob
import os
import shutil


def uploads_folder(database: str | os.PathLike[str]) -> str:
    return os.path.join(os.path.realpath(os.path.dirname(database)), ".blottleships-uploads")


def remove_uploads(
    database: str | os.PathLike[str], run_id: int, keep: frozenset[str] = frozenset()
) -> None:
    """Remove a run's unpacked uploads, but for the folders in `keep`."""
    for folder in glob.glob(f"{glob.escape(uploads_folder(database))}/{run_id}-*"):
        if folder not in keep:
            shutil.rmtree(folder, ignore_errors=True)
