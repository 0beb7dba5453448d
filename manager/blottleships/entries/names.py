"""From the names of files to the names of bots."""

import hashlib
import itertools
import os
import re
import unicodedata
from collections.abc import Collection, Sequence

from blottleships.model import limits


def readable_name(name: str) -> str:
    """A file's name with any bytes that are not UTF-8 read as Windows-1252."""
    return re.sub(
        "[\udc80-\udcff]", lambda byte: os.fsencode(byte[0]).decode("cp1252", "replace"), name
    )


def shared_start(names: Collection[str]) -> str:
    return os.path.commonprefix(list(names))  # noqa: RUF071


def key_for(path: str) -> str:
    """A folder's name, or a file's name without its extension, as a valid key for a bot."""
    name = os.path.basename(path)
    if not os.path.isdir(path):
        name = re.sub(r"(?<=.)\.[A-Za-z]{1,4}$", "", name)
    return fit_key(name)


def fit_key(name: str) -> str:
    name = "".join(c if c.isprintable() else "_" for c in unicodedata.normalize("NFC", name))
    return name[: limits.NAME_LENGTH].strip() or "_"


def tag_for(identity: str) -> str:
    """Tells two people of the same name apart. Names are published, and ids are not."""
    return hashlib.sha256(identity.encode()).hexdigest()[:4]


def distinct_keys(wanted: Sequence[str], taken: Collection[str] = ()) -> list[str]:
    """The first bot that wants a key gets it. The next gets `key-2`, or a later free number."""
    used, reserved = set(taken), {*taken, *wanted}
    keys = []
    for key in wanted:
        if key in used:
            numbered = (f"{key[: limits.NAME_LENGTH - 5]}-{n}" for n in itertools.count(2))
            key = next(each for each in numbered if each not in reserved)
        used.add(key)
        reserved.add(key)
        keys.append(key)
    return keys
