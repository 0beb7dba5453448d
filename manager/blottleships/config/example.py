"""The settings file that `init` writes."""

import os
from importlib.resources import files

from blottleships.config.load import DEFAULT_FILE
from blottleships.errors import BlottleshipsError


def write_example(folder: str, name: str = "example.toml") -> str:
    return write_settings(folder, files("blottleships.config").joinpath(name).read_bytes())


def write_settings(folder: str, content: bytes) -> str:
    """Write the settings file in `folder` unless there is one already, and return its path."""
    path = os.path.normpath(os.path.join(folder, DEFAULT_FILE))
    if os.path.lexists(path):
        raise BlottleshipsError(f"{path} already exists, and was left as it is.")
    if os.path.lexists(folder) and not os.path.isdir(folder):
        raise BlottleshipsError(f"{folder} is not a folder.")
    os.makedirs(folder or ".", exist_ok=True)
    with open(path, "xb", buffering=0) as file:
        try:
            file.write(content)
        except OSError:
            # An empty file would stand in the way of the next attempt.
            os.unlink(path)
            raise
    return path
