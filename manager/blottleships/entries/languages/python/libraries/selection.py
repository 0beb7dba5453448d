"""Choosing which lines of an entry's list to install, and saying why the others are left out.

`pip freeze` lists everything on its author's machine, in the versions for that machine. So one
line that cannot be installed never stops the others.
"""

import difflib
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from functools import partial
from itertools import combinations, islice
from typing import Literal, TypeAlias

from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet

from blottleships.entries.languages.python.interpreters import Python
from blottleships.entries.languages.python.libraries.index import Index
from blottleships.entries.languages.python.libraries.resolver import (
    Conflict,
    NoWheel,
    OverLimit,
    Release,
    Resolver,
    Unavailable,
)
from blottleships.entries.languages.python.libraries.wheels import Wheel

MOST_SEARCHED = 50

Need: TypeAlias = Literal["all", "needed", "spare"]
"""What a conflict does. For "all" it is raised, and so is a limit. For "needed" libraries, the
list's versions give way if that helps. A "spare" library is left out."""


class Selection:
    def __init__(self, listed: Iterable[Requirement], index: Index, python: Python) -> None:
        self._listed = {requirement.name: requirement for requirement in listed}
        self._python = python
        self._resolver = Resolver(index, python, self._versions)
        self._allowed: dict[str, SpecifierSet] = {}
        """By package, the versions that may be used. They can be more than the list says."""
        self._reasons: dict[str, Unavailable] = {}
        """By package, why more versions are allowed."""
        self._taken: list[str] = []
        self.wheels: dict[Release, Wheel] = {}
        self.left_out: dict[str, Unavailable] = {}

    @property
    def modules(self) -> set[str]:
        return {module for wheel in self.wheels.values() for module in wheel.modules}

    @property
    def replaced(self) -> dict[str, Unavailable]:
        """The packages that get another version than the list asks for."""
        return {
            each.name: self._reasons[each.name]
            for each in self.wheels
            if each.name in self._reasons
            and not self._listed[each.name].specifier.contains(each.link.version, prereleases=True)
        }

    def add(self, names: Iterable[str], need: Need = "needed") -> None:
        """Earlier names win a conflict."""
        new = [name for name in names if name not in self._taken and name not in self.left_out]
        # Most failures are found quickly in this way, without a search.
        for name in new:
            try:
                if not self._has_wheel(name, self._versions(name)):
                    self.left_out[name] = NoWheel(name, self._python)
            except OverLimit as why:
                if need == "all":
                    raise
                self.left_out[name] = why
        self._add_together([name for name in new if name not in self.left_out], need)

    def add_providers(self, modules: Collection[str]) -> None:
        """Look inside the listed wheels for any of the modules that are still missing."""
        searched = 0
        for module in sorted(set(modules) - self.modules)[:MOST_SEARCHED]:
            for name in sorted(self._listed, key=partial(_likeness, module), reverse=True):
                if module in self.modules or searched == MOST_SEARCHED:
                    break
                with suppress(OverLimit):
                    if best := next(self._resolver.matches(name, self._versions(name)), None):
                        searched += 1
                        self.add([name] if module in best[1].modules else [])

    def _add_together(self, names: Sequence[str], need: Need) -> None:
        """If they fail together, try each half."""
        if not names:
            return
        try:
            self.wheels = self._resolve([*self._taken, *names], need)
            self._taken += names
        except Unavailable as why:
            if need == "all" and not isinstance(why, NoWheel):
                raise
            if len(names) == 1:
                self.left_out[names[0]] = why
                return
            self._add_together(names[: len(names) // 2], need)
            self._add_together(names[len(names) // 2 :], need)

    def _resolve(self, names: Sequence[str], need: Need) -> dict[Release, Wheel]:
        wanted = [Requirement(f"{name}[{','.join(self._listed[name].extras)}]") for name in names]
        try:
            return self._resolver.resolve(wanted)
        except Conflict as conflict:
            involved = conflict.packages | conflict.parents
            # If we replaced one of the versions, then the others may have to follow it.
            loose = conflict.packages if involved.isdisjoint(self._reasons) else involved
            fixed = [name for name in loose if self._allowed.get(name)]
            if need != "needed" or not fixed:
                raise
            before = self._allowed, self._reasons
            self._allowed = self._allowed | dict.fromkeys(fixed, SpecifierSet())
            self._reasons = self._reasons | dict.fromkeys(fixed, conflict)
            try:
                return self._resolve(names, need)
            except Unavailable:
                self._allowed, self._reasons = before
                raise

    def _versions(self, name: str) -> SpecifierSet:
        """What the list allows of a package. If none of that has a wheel, it allows more."""
        if name in self._listed and name not in self._allowed:
            asked = self._listed[name].specifier
            # 2.1.0+cu121 is a special build of 2.1.0.
            plain = SpecifierSet(",".join(str(each).partition("+")[0] for each in asked))
            usable = (versions for versions in (asked, plain) if self._has_wheel(name, versions))
            self._allowed[name] = next(usable, SpecifierSet())
            if self._allowed[name] != asked:
                why: Unavailable = NoWheel(f"{name}{asked}", self._python)
                if _contradicts_itself(asked):
                    asks = sorted(f"the bot asks for {name}{each}" for each in asked)
                    why = Conflict(asks, {name}, set())
                self._reasons[name] = why
        return self._allowed.get(name, SpecifierSet())

    def _has_wheel(self, name: str, versions: SpecifierSet) -> bool:
        return any(self._resolver.matches(name, versions))


def _contradicts_itself(versions: SpecifierSet) -> bool:
    """As `==1,==2` or `<1,>=2` does, which can come from two lines for one package."""
    return any(
        not one.contains(other.version.removesuffix(".*"), prereleases=True)
        and not other.contains(one.version.removesuffix(".*"), prereleases=True)
        for one, other in islice(combinations(versions, 2), 1000)
    )


def _likeness(module: str, package: str) -> tuple[bool, float]:
    """A module's name is often short for its package's name, as `bs4` is for `beautifulsoup4`."""
    letters = iter(package)
    is_short_for = all(letter in letters for letter in module.lower())
    return is_short_for, difflib.SequenceMatcher(None, module.lower(), package).ratio()
