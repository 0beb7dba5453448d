"""JavaScript, for Node."""

import json
import os
import re
from collections.abc import Iterator
from functools import cache

from blottleships.config.settings import Candidate
from blottleships.entries.languages.language import (
    MOST_PROGRAMS,
    Environment,
    Example,
    Finding,
    Language,
    Launch,
)
from blottleships.entries.sources import EntryFiles, argument, is_test, reachable, table_in

_SUFFIXES = (".js", ".mjs", ".cjs")
_NO_PACKAGES = "the packages in package.json are not downloaded: submit node_modules too"
_RELATIVE_IMPORT = re.compile(r"""\b(?:require|import|from)[\s(]{0,9}["'](\.[^"'\n]{0,200})["']""")
_ENDINGS = ("", ".js", ".cjs", ".mjs", "/index.js")


def find(files: EntryFiles) -> Iterator[Finding]:
    def resolved(beside: str, name: str) -> list[str]:
        stem = os.path.normpath(os.path.join(os.path.dirname(beside), name))
        return [os.path.normpath(stem + end) for end in _ENDINGS if stem + end in files][:1]

    @cache
    def uses(path: str) -> list[str]:
        names = _RELATIVE_IMPORT.findall(files.text(path))
        return [found for name in names for found in resolved(path, name)]

    for path in files.ending(*_SUFFIXES)[:MOST_PROGRAMS]:
        home, manifest = files.home(path, _SUFFIXES), files.above(path, "package.json") or ""
        package = table_in(files.text(manifest), json.loads) if manifest else {}
        declared = any(path in resolved(manifest, name) for name in _programs(package))
        installed = os.path.isdir(
            os.path.join(files.top, os.path.dirname(manifest), "node_modules")
        )
        lacking = package.get("dependencies") and not installed
        yield Finding(
            "JavaScript",
            Candidate(name=path, directory=home or ".", command=("node", argument(path, home))),
            reachable(path, uses),
            declared,
            last_resort=is_test(path),
            note=_NO_PACKAGES if lacking else "",
        )


def _programs(package: dict[str, object]) -> list[str]:
    """Words that may name its program: those of `npm start`, or else its `bin` or `main`."""
    match package:
        case {"scripts": {"start": str(line)}}:
            return line.split()[1:20]
        case {"bin": str(name)} | {"main": str(name)}:
            return [name]
    return []


def _environment(launch: Launch) -> Environment:
    heap = f"--max-old-space-size={launch.heap_megabytes}"
    return Environment(launch.options("NODE_OPTIONS", heap))


LANGUAGE = Language(
    name="JavaScript",
    suffixes=_SUFFIXES,
    find=find,
    examples=(Example("JavaScript", "bot.js", 'console.log("ready", process.version)', "Node.js"),),
    runners=("node",),
    interpreter="node",
    install_advice={"node": "Node.js"},
    aliases={"nodejs": "node"},
    project_files=("package.json",),
    library_folders=("node_modules",),
    unplayable={".ts": "is TypeScript. Compile it to JavaScript, and submit that"},
    environment=_environment,
)
