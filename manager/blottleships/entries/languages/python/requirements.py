"""Reading an entry's requirements.txt. Only names and versions ever reach pip."""

import os
import re
from collections.abc import Collection, Iterator
from typing import TYPE_CHECKING

from msgspec.structs import replace

from blottleships.config.document import read_text
from blottleships.config.settings import BotSettings, Found
from blottleships.entries.errors import Unplayable
from blottleships.entries.languages.python.version import is_python2
from blottleships.entries.sources import EntryFiles, table_in
from blottleships.errors import SettingsError
from blottleships.text import printable

if TYPE_CHECKING:
    from packaging.requirements import Requirement

FILE_NAMES = ("requirements.txt", "requirements.txt.txt", "requirement.txt", "pyproject.toml")
MOST_REQUIREMENTS = 200
MOST_BYTES = 256 << 10

_LONGEST_LINE = 500
_LONGEST_PYPROJECT = 8 << 10
_VERSIONS = re.compile(r"([<>=!~]=?[\w.*+!]+(,|$))*")
# pip would read a name with one of these endings as a file.
_FILE = re.compile(r".*\.(whl|zip|tar|tgz|tbz|txz|tlz|gz|bz2|xz|lz|lzma|egg)", re.IGNORECASE)
# Every bot has the kit. `pip freeze` may list it with a path or an address.
_KIT = re.compile(r"(^|#egg=)blottle(ships|bots)(?![\w.-])", re.IGNORECASE)


def with_requirements(
    bot: BotSettings, files: EntryFiles, allowed: bool | tuple[str, ...]
) -> BotSettings:
    """The entry with the libraries that it asks for. `allowed` is the setting `libraries`."""
    start = bot.directory or files.top
    if not (files.ending(".py") and os.path.isdir(start)):
        return bot
    is_compiled = bot.build and bot.command[:1] and bot.command[0].startswith("./")
    path = requirements_file(os.path.realpath(start), files.top)
    if path is None or (is_compiled and not os.path.exists(os.path.join(start, bot.command[0]))):
        return bot
    shown = printable(os.path.relpath(path, files.top))
    if allowed is False:
        return bot.with_guess(f"ignored {shown}, because the organizer allows no libraries")
    try:
        lines = read_requirements(path, shown, None if allowed is True else allowed)
    except (SettingsError, Unplayable) as error:
        found = Found(problem=str(error), submitted=bot.found.submitted, guessed=True)
        return BotSettings(key=bot.key, found=found)
    if not lines:
        return bot
    if bot.classic and not (bot.python or bot.found.candidates):
        source = os.path.relpath(bot.classic, files.top)
        is_old = source not in files or is_python2(files.text(source))
        bot = replace(bot, python=None if is_old else "python3")
    note = f"these libraries are installed for it: {printable(', '.join(lines), 200)}"
    return bot.with_found(requirements=lines).with_guess(note)


def read_requirements(path: str, shown: str, allowed: Collection[str] | None) -> tuple[str, ...]:
    """Each as `name[extras]versions`. `allowed` is None if any package is."""
    text = read_text(path, shown, MOST_BYTES)
    lines = _dependencies(text) if path.lower().endswith(".toml") else _lines(text)
    wanted: dict[str, Requirement] = {}
    for line in lines:
        if _KIT.search(line):
            continue
        requirement = parse(line)
        if requirement is None:
            raise Unplayable(
                f"{shown}: '{printable(line, 80)}' is not allowed. Each line must name a package,"
                " with or without a version, such as numpy>=2. It cannot have an option, an index,"
                " an address or a path."
            )
        if not applies(requirement):
            continue
        if allowed is not None and requirement.name not in map(package_name, allowed):
            raise Unplayable(
                f"{shown}: the organizer does not allow {requirement.name}."
                f" The libraries allowed are: {printable(', '.join(allowed), 300) or 'none'}."
            )
        joined = wanted.setdefault(requirement.name, requirement)
        joined.specifier &= requirement.specifier
        joined.extras |= requirement.extras
        if len(wanted) > MOST_REQUIREMENTS:
            raise Unplayable(f"{shown} has too many packages. The limit is {MOST_REQUIREMENTS}.")
    return tuple(sorted(map(_without_marker, wanted.values())))


def package_name(text: str) -> str:
    """The usual spelling of the name that `text` begins with."""
    return re.sub(r"[-_.]+", "-", re.split(r"[^\w.-]", text.strip())[0]).lower()


def parse(line: str) -> "Requirement | None":
    """None unless it is a package's name, with no more than extras, versions and a marker."""
    from packaging.requirements import InvalidRequirement, Requirement

    try:
        requirement = Requirement(line[:_LONGEST_LINE])
        applies(requirement)
    except (InvalidRequirement, ValueError, KeyError, RecursionError):
        return None
    if requirement.url or _FILE.fullmatch(requirement.name) or len(line) > _LONGEST_LINE:
        return None
    versions = str(requirement.specifier)
    if not _VERSIONS.fullmatch(versions) or _FILE.fullmatch(versions):
        return None
    requirement.name = package_name(requirement.name)
    return requirement


def applies(requirement: "Requirement", extras: Collection[str] = (), python: str = "") -> bool:
    """Whether its marker holds on this machine, for that version of Python."""
    given = {"python_version": python, "python_full_version": f"{python}.0"} if python else {}
    marker = requirement.marker
    return not marker or any(marker.evaluate(given | {"extra": each}) for each in ("", *extras))


def _without_marker(requirement: "Requirement") -> str:
    extras = ",".join(sorted(map(package_name, requirement.extras)))
    return f"{requirement.name}{f'[{extras}]' if extras else ''}{requirement.specifier}"


def requirements_file(start: str, top: str) -> str | None:
    """The nearest at or above the folder `start`, within the entry `top`. Never a link."""
    while True:
        names = {name.lower(): os.path.join(start, name) for name in sorted(os.listdir(start))}
        for path in filter(None, map(names.get, FILE_NAMES)):
            if os.path.isfile(path) and not os.path.islink(path):
                return path
        if len(start) <= len(top):
            return None
        start = os.path.dirname(start)


def _lines(text: str) -> Iterator[str]:
    for line in re.sub(r"\\\r?\n", " ", text.lstrip("\ufeff")).splitlines():
        line = re.split(r"(?:^|\s)#", line, maxsplit=1)[0]
        line = re.sub(r"(?<=\s)--hash[= ]\w+:\w+", "", line).strip()
        # `pip freeze` under conda gives the place where each package was built.
        line = re.sub(r"^([\w.-]+) @ file:///\S*?(conda|croot|/ci)\S*/work\S*$", r"\1", line)
        if line:
            yield line


def _dependencies(text: str) -> list[str]:
    match table_in(text[:_LONGEST_PYPROJECT]):
        case {"project": {"dependencies": list(lines)}}:
            return list(map(str, lines))
    return []
