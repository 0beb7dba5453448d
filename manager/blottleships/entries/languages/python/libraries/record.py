"""What an installation has, and what to say when that differs from the entry's list."""

from collections.abc import Collection, Iterator
from pathlib import Path

import msgspec

from blottleships.entries.errors import Unplayable
from blottleships.entries.languages.python.interpreters import Python
from blottleships.entries.languages.python.libraries.environment import bundled_wheels, new_file
from blottleships.entries.languages.python.libraries.selection import Selection
from blottleships.entries.languages.python.usage import Usage, may_provide
from blottleships.text import printable

_FILE = "record.json"
_MOST_EXPLAINED = 3


class Record(msgspec.Struct):
    modules: set[str]
    left_out: dict[str, str]
    """By package, why it is not installed."""
    advice: dict[str, str]
    """By package that is left out, what its user can do."""
    replaced: dict[str, str]
    """By package, why it has another version than the list asks for."""
    too_large: str
    """The limit that the whole list is over. Then only the libraries in use were tried."""

    @staticmethod
    def of(selection: Selection, python: Python, too_large: str = "") -> "Record":
        # Students often list `random` or `math`, which need no installing.
        left_out = {n: why for n, why in selection.left_out.items() if n not in python.modules}
        return Record(
            modules=selection.modules.union(*(wheel.modules for wheel in bundled_wheels(python))),
            left_out={name: str(why) for name, why in left_out.items()},
            advice={name: why.advice for name, why in left_out.items()},
            replaced={name: str(why) for name, why in selection.replaced.items()},
            too_large=too_large,
        )

    @staticmethod
    def read(folder: str) -> "Record":
        return msgspec.json.decode(Path(folder, _FILE).read_bytes(), type=Record)

    def write(self, folder: str) -> None:
        new_file(folder, _FILE).write_bytes(msgspec.json.encode(self))

    def refusal(self, usage: Usage, installed: Collection[str]) -> Unplayable | None:
        """If the bot imports a module that may be in a library which was left out.

        `installed` has the modules that the bot can take from this machine's Python.
        """
        missing = sorted(usage.required - self.modules)
        for module in missing:
            for name, why in self.left_out.items():
                if may_provide(name, module):
                    return Unplayable(
                        f"The bot imports {module}, which cannot be installed: {why}."
                        f" {self.advice[name]}"
                    )
        unknown = [module for module in missing if module not in installed]
        if not (unknown and self.left_out):
            return None
        return Unplayable(
            f"The bot imports {printable(unknown[0], 100)}, which is in none of the libraries"
            " that could be installed. If it is not in the bot's list of libraries, add it."
            f" These were left out: {_explained(self.left_out, usage)}."
        )

    def differences(self, usage: Usage) -> Iterator[str]:
        """Each ends a sentence that starts with "The bot plays"."""
        if self.too_large:
            yield f"with only the libraries that its code names, because {self.too_large}"
        if self.replaced:
            yield f"with another version of {_explained(self.replaced, usage)}"
        if self.left_out:
            yield f"without {_explained(self.left_out, usage)}"


def _explained(reasons: dict[str, str], usage: Usage) -> str:
    """A few packages, each with its reason, and then the names of the others."""
    names = list(dict.fromkeys([*usage.named_among(reasons), *reasons]))
    first = (f"{printable(name, 100)}, because {reasons[name]}" for name in names[:_MOST_EXPLAINED])
    others = printable(", ".join(names[_MOST_EXPLAINED:]), 300)
    return "; ".join(first) + (f"; and also {others}" if others else "")
