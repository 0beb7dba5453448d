"""Choosing versions that work together, for one Python. resolvelib does the search."""

import os
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cache
from typing import NamedTuple, TypeAlias

import resolvelib
from packaging import tags
from packaging.requirements import Requirement
from packaging.specifiers import InvalidSpecifier, SpecifierSet
from packaging.version import Version
from resolvelib.structs import RequirementInformation

from blottleships.entries.languages.python.interpreters import Python
from blottleships.entries.languages.python.libraries.index import Index, TooLong
from blottleships.entries.languages.python.libraries.pages import Link
from blottleships.entries.languages.python.libraries.wheels import Wheel
from blottleships.entries.languages.python.requirement_lines import applies, logical_lines, parse
from blottleships.text import printable

MOST_PACKAGES = 200
MOST_BYTES = 2 << 30
MOST_FILES = 200_000
MOST_DOWNLOADS = 1000
MOST_STEPS = 5000
MOST_SECONDS = 120
"""Of computing. The time spent waiting for the index does not count."""


class Unavailable(Exception):
    """Why libraries cannot be installed. The message is a part of a sentence."""

    advice = "Use fewer or smaller libraries."


class NoWheel(Unavailable):
    advice = (
        "Check the spelling of its name. If the name is right, copy the library's code into the"
        " bot's folder, or use another library."
    )

    def __init__(self, wanted: str, python: Python, needed_by: str = "") -> None:
        super().__init__(
            f"the organizer's package index has no wheel (ready-built package) of"
            f" {printable(wanted, 100)} for Python {python.version}"
            + (f", and {needed_by} needs it" if needed_by else "")
        )


class Conflict(Unavailable):
    advice = "Choose versions that work together, or use another library."

    def __init__(self, needs: Iterable[str], packages: set[str], parents: set[str]) -> None:
        super().__init__(f"the versions conflict: {printable('; '.join(needs), 400)}")
        self.packages = packages
        """Those of which no version suits all."""
        self.parents = parents
        """Those that need them."""


class OverLimit(Unavailable):
    def __init__(self, limit: str) -> None:
        super().__init__(f"the libraries are over the limit of {limit}")


class Release(NamedTuple):
    """A wheel with some extras. One with extras depends on the same wheel without them."""

    link: Link
    extras: frozenset[str]

    @property
    def name(self) -> str:
        return self.link.name

    def __str__(self) -> str:
        return printable(f"{self.name} {self.link.version}", 100)


_Key: TypeAlias = tuple[str, frozenset[str]]
_Causes: TypeAlias = Sequence["RequirementInformation[Requirement, Release]"]


class Resolver(resolvelib.AbstractProvider[Requirement, Release, _Key]):
    def __init__(self, index: Index, python: Python, listed: Callable[[str], SpecifierSet]) -> None:
        """`listed` gives the versions of a package that the entry allows."""
        self._index, self._python, self._listed = index, python, listed
        self._ranks = {tag: rank for rank, tag in reversed(list(enumerate(_tags(python))))}
        self._constraints = list(filter(None, map(parse, logical_lines(index.constraints()))))
        self._wheels: dict[str, Wheel | None] = {}
        self._downloaded = 0
        self._deadline = time.thread_time() + MOST_SECONDS
        self._links = cache(self._usable_links)
        self._needs = cache(self._read_needs)

    def resolve(self, wanted: Iterable[Requirement]) -> dict[Release, Wheel]:
        """Raises `Unavailable`."""
        search = resolvelib.Resolver(self, resolvelib.BaseReporter())
        try:
            releases = search.resolve(wanted, max_rounds=MOST_STEPS).mapping.values()
        except resolvelib.ResolutionImpossible as failure:
            raise self._explained(list(failure.causes)) from None
        except resolvelib.ResolutionTooDeep:
            raise OverLimit(f"{MOST_STEPS:,} steps to find versions that work together") from None
        chosen = {r: wheel for r in releases if not r.extras and (wheel := self._wheel(r.link))}
        if len(chosen) > MOST_PACKAGES:
            raise OverLimit(f"{MOST_PACKAGES} packages")
        if sum(wheel.size for wheel in chosen.values()) > MOST_BYTES:
            raise OverLimit(f"{MOST_BYTES >> 30} GB")
        if sum(wheel.file_count for wheel in chosen.values()) > MOST_FILES:
            raise OverLimit(f"{MOST_FILES:,} files")
        return chosen

    def matches(self, name: str, versions: SpecifierSet) -> Iterator[tuple[Link, Wheel]]:
        """The best first, by pip's rules. Each is downloaded only when it is reached."""
        if time.thread_time() > self._deadline:
            raise OverLimit(f"{MOST_SECONDS} s to find versions that work together")
        is_exact = any(each.operator[:2] == "==" and "*" not in each.version for each in versions)
        links = [
            link
            for link in self._links(name)
            if versions.contains(link.version, prereleases=True) and (is_exact or not link.yanked)
        ]
        if not versions.prereleases:
            links = [link for link in links if not link.version.is_prerelease] or links
        for link in links:
            if (wheel := self._wheel(link)) and self._suits(wheel.requires_python):
                yield link, wheel

    def _usable_links(self, name: str) -> list[Link]:
        """The best wheel of each version, newest first."""
        limits = [c for c in self._constraints if c.name == name and applies(c, self._python)]
        links = [
            link
            for link in self._index.links(name)
            if not link.tags.isdisjoint(self._ranks)
            and self._suits(link.requires_python)
            and all(limit.specifier.contains(link.version, prereleases=True) for limit in limits)
        ]
        links.sort(key=self._merit, reverse=True)
        best: dict[Version, Link] = {}
        for link in links:
            best.setdefault(link.version, link)
        return list(best.values())

    def _merit(self, link: Link) -> tuple[Version, bool, int, tuple[object, ...]]:
        rank = min(self._ranks[tag] for tag in link.tags if tag in self._ranks)
        return link.version, not link.yanked, -rank, link.build

    def _suits(self, requires_python: str) -> bool:
        try:
            return SpecifierSet(requires_python).contains(self._python.full_version)
        except InvalidSpecifier:
            return True

    def _wheel(self, link: Link) -> Wheel | None:
        if link.url not in self._wheels:
            if len(self._wheels) >= MOST_DOWNLOADS:
                raise OverLimit(f"{MOST_DOWNLOADS:,} downloads")
            try:
                wheel = self._index.wheel(link, MOST_BYTES - self._downloaded)
            except TooLong:
                raise OverLimit(f"{MOST_BYTES >> 30} GB") from None
            self._downloaded += os.path.getsize(wheel.path) if wheel else 0
            self._wheels[link.url] = wheel
        return self._wheels[link.url]

    def _read_needs(self, release: Release) -> list[Requirement]:
        """A need that has an address is looked for in the index, by its name."""
        wheel = self._wheel(release.link)
        needs = filter(None, map(parse, wheel.needs if wheel else ()))
        itself = [Requirement(f"{release.name}=={release.link.version}")] if release.extras else []
        return itself + [need for need in needs if applies(need, self._python, release.extras)]

    def _explained(self, causes: _Causes) -> Unavailable:
        names = {need.name for need, _ in causes}
        lacking = [(n, by) for n, by in causes if not any(self.matches(n.name, n.specifier))]
        if lacking:
            need, parent = lacking[0]
            return NoWheel(f"{need.name}{need.specifier}", self._python, str(parent or ""))
        needs = [f"{by} needs {need.name}{need.specifier}" for need, by in causes if by]
        own = [f"the bot asks for {n}{self._listed(n)}" for n in sorted(names) if self._listed(n)]
        parents = {parent.name for _, parent in causes if parent}
        return Conflict(dict.fromkeys([*own, *needs]), names, parents)

    # resolvelib calls the rest.

    def identify(self, requirement_or_candidate: Requirement | Release) -> _Key:
        return requirement_or_candidate.name, frozenset(requirement_or_candidate.extras)

    def get_preference(
        self,
        identifier: _Key,
        resolutions: Mapping[_Key, Release],
        candidates: Mapping[_Key, Iterator[Release]],
        information: Mapping[_Key, Iterator["RequirementInformation[Requirement, Release]"]],
        backtrack_causes: _Causes,
    ) -> tuple[bool, bool, str]:
        """First the packages that were in a conflict, and then those with a limited version."""
        name = identifier[0]
        conflicting = {each.name for cause in backtrack_causes for each in cause if each}
        is_limited = self._listed(name) or any(n.specifier for n, _ in information[identifier])
        return name not in conflicting, not is_limited, name

    def find_matches(
        self,
        identifier: _Key,
        requirements: Mapping[_Key, Iterator[Requirement]],
        incompatibilities: Mapping[_Key, Iterator[Release]],
    ) -> Callable[[], Iterator[Release]]:
        name, extras = identifier
        versions = self._listed(name)
        for requirement in requirements[identifier]:
            versions &= requirement.specifier
        rejected = set(incompatibilities[identifier])

        def releases() -> Iterator[Release]:
            found = (Release(link, extras) for link, _ in self.matches(name, versions))
            return (release for release in found if release not in rejected)

        return releases

    def is_satisfied_by(self, requirement: Requirement, candidate: Release) -> bool:
        return requirement.specifier.contains(candidate.link.version, prereleases=True)

    def get_dependencies(self, candidate: Release) -> list[Requirement]:
        return self._needs(candidate)


def _tags(python: Python) -> Iterator[tags.Tag]:
    """The kinds of wheel that it can use on this machine, best first."""
    version = Version(python.version).release
    interpreter = ("cp" if python.is_cpython else "pp") + python.version.replace(".", "")
    if python.is_cpython:
        yield from tags.cpython_tags(version, [python.abi])
    else:
        yield from tags.generic_tags(interpreter, [python.abi])
    yield from tags.compatible_tags(version, interpreter)
