"""A copy of a bot's hashed files, kept under their hash, which is what then plays."""

import os
from collections.abc import Callable, Sequence
from typing import NamedTuple

from blottleships.entries.cache import Cache
from blottleships.entries.contents import (
    copy_contents,
    digest,
    hashed_roots,
    list_contents,
    relocated,
)
from blottleships.entries.prepare.ownership import BotFiles, Ownership
from blottleships.sandbox.installations import is_environment
from blottleships.sandbox.paths import listing, nearest, within


class Snapshot(NamedTuple):
    content_hash: str
    top: str
    """The copy of the bot's folder."""
    copies: dict[str, str]
    """The copy of each hashed file or folder, by its real path."""


def top_of(snapshot: str) -> str:
    return os.path.join(snapshot, "files")


def take_snapshot(cache: Cache, key: str, files: BotFiles, ownership: Ownership) -> Snapshot | None:
    """None if the bot has no files of its own."""
    roots = hashed_roots(files)
    if not roots:
        return None
    items = list_contents(roots, ownership)
    version = digest(items, files.folder)
    if not cache.use("snapshots", version, key, version):
        with cache.scratch() as scratch:
            os.makedirs(top_of(draft := os.path.join(scratch, "snapshot")))
            copy_contents(items, places_in(draft, files.folder, roots))
            # The copy has the last word, since a file may have changed after it was first read.
            version = digest(items, files.folder, places_in(draft, files.folder, roots))
            cache.add("snapshots", version, key, version, draft)
    snapshot = cache.path("snapshots", version)
    place = places_in(snapshot, files.folder, roots)
    # Neither counts in the hash. An environment's empty folder is for mounting the real one on.
    folders = [item.path for item in items if item.kind == "folder"]
    environments = filter(is_environment, listing(files.folder)) if files.whole else ()
    for folder in (*folders, *(each for each in environments if files.folder in roots)):
        if not os.path.lexists(place(folder)):
            os.makedirs(place(folder), exist_ok=True)
    outermost = [root for root in roots if nearest(os.path.dirname(root), roots) is None]
    return Snapshot(version, top_of(snapshot), {root: place(root) for root in outermost})


def places_in(snapshot: str, folder: str, roots: Sequence[str]) -> Callable[[str], str]:
    outside = [root for root in roots if not within(root, folder)]

    def place(path: str) -> str:
        root = None if within(path, folder) else nearest(path, outside)
        if root is None:
            return relocated(path, folder, top_of(snapshot))
        copy = os.path.join(snapshot, "outside", str(outside.index(root)))
        return relocated(path, os.path.dirname(root), copy)

    return place
