"""One table of a settings file, whose complaints name the file and the key."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

from blottleships.errors import SettingsError
from blottleships.model import limits, readers
from blottleships.text import did_you_mean, printable

T = TypeVar("T")
Default = TypeVar("Default")


@dataclass(frozen=True, repr=False)
class Table:
    content: Mapping[str, Any]
    file: str
    """As the user named it."""
    folder: str
    """What its paths are relative to."""
    place: tuple[str, ...] = ()

    def __contains__(self, key: str) -> bool:
        return key in self.content

    def complaint(self, key: str | None, message: str) -> SettingsError:
        keys = self.place if key is None else (*self.place, key)
        dotted = ".".join(
            k if re.fullmatch(r"[\w-]{1,80}", k) else readers.described(k) for k in keys
        )
        return SettingsError(": ".join(filter(None, [printable(self.file), dotted, message])))

    def get(self, key: str, read: Callable[[object], T], default: Default) -> T | Default:
        if key not in self.content:
            return default
        try:
            return read(self.content[key])
        except readers.Unfit as error:
            raise self.complaint(key, str(error)) from None

    def path(self, key: str, default: Default) -> str | Default:
        return self.get(key, readers.path_from(self.folder), default)

    def allow(self, keys: Collection[str], homes: Mapping[str, Collection[str]]) -> None:
        """Refuse any other key. `homes` has the keys of other places, to say where one belongs."""
        for key in self.content:
            if key in keys:
                continue
            if home := next((home for home, theirs in homes.items() if key in theirs), None):
                raise self.complaint(key, f"this key belongs {home}. Move it there.")
            hint = did_you_mean(key[: limits.NAME_LENGTH], keys)
            listed = f" The keys are {', '.join(keys)}."
            raise self.complaint(key, f"unknown key.{hint or listed}")

    def tables(self, key: str) -> Iterator[tuple[str, "Table"]]:
        """Every `[key.NAME]`, with its name."""
        header = f"[{key}.NAME]"
        table = self._within(key, header)
        for name in table.content:
            try:
                readers.name(name)
            except readers.Unfit as error:
                raise table.complaint(name, str(error)) from None
            yield name, table._within(name, header)

    def _within(self, key: str, header: str) -> "Table":
        content = self.content.get(key, {})
        if not isinstance(content, dict):
            raise self.complaint(key, f"expected a table, headed {header} with your own NAME.")
        return Table(content, self.file, self.folder, (*self.place, key))
