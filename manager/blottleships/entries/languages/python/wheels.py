"""Fetching and installing wheels with pip, as the organizer has configured it.

We never let pip follow dependencies. A wheel can name one by its address, and pip would then
fetch it from there and run its setup.py, whatever --only-binary says.
"""

import os
import re
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Sequence
from email.parser import BytesHeaderParser
from typing import NamedTuple

import trio
from packaging.requirements import Requirement

from blottleships.entries.errors import Unplayable
from blottleships.entries.languages.python.interpreters import OUR_VERSION
from blottleships.entries.languages.python.requirements import (
    MOST_REQUIREMENTS,
    applies,
    package_name,
    parse,
)
from blottleships.errors import ManagerTrouble
from blottleships.text import printable

MOST_BYTES = 2 << 30

_MOST_ROUNDS = 20
_MOST_METADATA = 1 << 20
_UNAVAILABLE = re.compile(r"No matching distribution found for (\S+)")
_UNREACHABLE = re.compile(r"Could not fetch URL \S+ (?!404 )|Could not install|HTTP error")


class IndexOutage(ManagerTrouble):
    pass


class NoWheel(Unplayable):
    def __init__(self, requirement: str, python: str) -> None:
        super().__init__(
            f"the organizer's package index has no wheel (ready-built package) of"
            f" {printable(requirement, 100)} for Python {python}"
        )
        self.package = package_name(requirement)


class _Wheel(NamedTuple):
    path: str
    version: str
    needs: list[str]
    size: int


class Installer:
    def __init__(self, python: str, scratch: str) -> None:
        """`python` is a version such as 3.11. `scratch` is an empty folder."""
        self._python = python
        self._scratch = scratch
        self._wheels: dict[str, _Wheel] = {}

    async def install(self, lines: Sequence[str], target: str) -> None:
        for _ in range(_MOST_ROUNDS):
            wanted = self._wanted(lines)
            lacking = [each for each in wanted.values() if not self._has(each)]
            wheels = [self._wheels[name] for name in wanted if name in self._wheels]
            if len(wanted) > MOST_REQUIREMENTS or sum(w.size for w in wheels) > MOST_BYTES:
                raise Unplayable(
                    f"they are too large. The limit is {MOST_REQUIREMENTS} packages and"
                    f" {MOST_BYTES >> 30} GB"
                )
            if not lacking:
                os.makedirs(target)
                if wheels:
                    options = ("--no-index", "--no-user", "--target", target)
                    await self._pip("install", *options, *(wheel.path for wheel in wheels))
                return
            await self._fetch(lacking)
        raise Unplayable("their versions conflict. Choose exact versions that work together")

    def _has(self, requirement: Requirement) -> bool:
        wheel = self._wheels.get(requirement.name)
        return wheel is not None and requirement.specifier.contains(wheel.version, prereleases=True)

    def _wanted(self, lines: Sequence[str]) -> dict[str, Requirement]:
        """What the lines ask for, and what the wheels fetched so far need, joined by name."""
        wanted: dict[str, Requirement] = {}
        ahead = [Requirement(line) for line in lines]
        followed = set()
        for requirement in ahead:
            joined = wanted.setdefault(requirement.name, Requirement(requirement.name))
            joined.specifier &= requirement.specifier
            joined.extras |= requirement.extras
            if self._has(requirement) and (step := (joined.name, *joined.extras)) not in followed:
                followed.add(step)
                ahead += self._needs(joined)
        return wanted

    def _needs(self, requirement: Requirement) -> list[Requirement]:
        needs = []
        for line in self._wheels[requirement.name].needs:
            need = parse(line)
            # An extra's own needs do not matter unless it was asked for.
            if need is None and not (re.search(r"\bextra *==", line) and not requirement.extras):
                raise Unplayable(
                    f"{requirement.name} needs '{printable(line, 80)}', which is not a package of"
                    " the organizer's index"
                )
            if need and applies(need, requirement.extras, self._python):
                needs.append(need)
        return needs

    async def _fetch(self, requirements: list[Requirement]) -> None:
        folder = tempfile.mkdtemp(dir=self._scratch)
        names = [f"{each.name}{each.specifier}" for each in requirements]
        await self._pip("download", "--dest", folder, *names)
        for name in os.listdir(folder):
            wheel = await trio.to_thread.run_sync(_read_wheel, os.path.join(folder, name))
            self._wheels[package_name(name.partition("-")[0])] = wheel

    async def _pip(self, action: str, *words: str) -> None:
        command = [sys.executable, "-I", "-m", "pip", action, "--no-deps", "--only-binary", ":all:"]
        command += ["--no-input", "--disable-pip-version-check", "--no-cache-dir", "-vv"]
        command += [] if self._python == OUR_VERSION else ["--python-version", self._python]
        done = await trio.run_process(
            [*command, *words],
            capture_stdout=True,
            stderr=subprocess.STDOUT,
            check=False,
            cwd=self._scratch,
            env=os.environ | {"TMPDIR": self._scratch, "PIP_REQUIRE_VIRTUALENV": "0"},
        )
        if done.returncode == 0:
            return
        said = done.stdout.decode(errors="replace")
        # pip's own words may hold the index's address, which the entrant must not see.
        if _UNREACHABLE.search(said):
            raise IndexOutage(
                "The package index has an outage, so libraries cannot be installed now."
                " This is not the entry's fault. Try again when the index works."
            )
        if unavailable := _UNAVAILABLE.search(said):
            raise NoWheel(unavailable[1], self._python)
        last = re.sub(r"\w+://\S+", "...", said.strip().rpartition("\n")[2])
        raise Unplayable(f"pip said: {printable(last, 200).rstrip('.')}")


def _read_wheel(path: str) -> _Wheel:
    try:
        with zipfile.ZipFile(path) as wheel:
            names = (n for n in wheel.namelist() if re.fullmatch(r"[^/]+\.dist-info/METADATA", n))
            with wheel.open(next(names, "METADATA")) as file:
                metadata = BytesHeaderParser().parsebytes(file.read(_MOST_METADATA))
            size = sum(member.file_size for member in wheel.infolist())
    except (zipfile.BadZipFile, KeyError):
        raise Unplayable(f"{printable(os.path.basename(path))} is not a valid wheel") from None
    needs = [str(line) for line in metadata.get_all("Requires-Dist", [])]
    return _Wheel(path, os.path.basename(path).split("-")[1], needs, size)
