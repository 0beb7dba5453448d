"""The libraries and scripts that a Python project declares. Nothing is run, not even setup.py."""

import ast
import configparser
import os
import re
import tomllib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from blottleships.config.document import read_text
from blottleships.entries.errors import raise_if_ours
from blottleships.entries.languages.python import version
from blottleships.entries.languages.python.requirement_lines import logical_lines
from blottleships.entries.sources import EntryFiles
from blottleships.errors import SettingsError
from blottleships.text import printable

MOST_BYTES = 1 << 20

# tomllib needs a very long time for a key with thousands of parts.
_DEEP_KEY = re.compile(r"""(?:\.[ \t]*+(?:[\w-]++|"(?:\\.|[^"\\\n])*+"|'[^'\n]*+')[ \t]*+){50}""")
_INLINE_SCRIPT = re.compile(r"(?m)^# /// script\r?\n((?:#(?! ///).*\n)*+)# ///")


class Project(NamedTuple):
    requirements: Sequence[str] = ()
    """Lines as in a requirements.txt."""
    optional: Sequence[str] = ()
    """The lines of its extras and groups."""
    scripts: Mapping[str, str] = {}
    """By the name of a command, its `module:function`."""
    name: str = ""
    version: str = ""


class Unreadable(Exception):
    """A project's file has a mistake. The message says where."""


def read_project(files: EntryFiles, path: str) -> Project:
    """Raises `Unreadable`. A file with an unknown name is read as a requirements.txt."""
    reader = READERS.get(os.path.basename(path).lower(), _requirements)
    try:
        return _read(reader, read_text(os.path.join(files.top, path), printable(path), MOST_BYTES))
    except SettingsError as error:
        raise_if_ours(error.__context__ or error)
        raise Unreadable(str(error).rstrip(".")) from None


def read_inline(source: str) -> Project:
    """What a `# /// script` comment declares. Raises `Unreadable`."""
    block = _INLINE_SCRIPT.search(source.lstrip("\ufeff"))
    toml = re.sub(r"(?m)^# ?", "", block[1]) if block else ""
    return _read(lambda text: Project(_strings(_toml(text).get("dependencies"))), toml)


def _read(reader: Callable[[str], Project], text: str) -> Project:
    try:
        return reader(re.sub(r"\r\n?", "\n", text.lstrip("\ufeff")))
    except (ValueError, SyntaxError, configparser.Error, RecursionError, MemoryError) as error:
        raise Unreadable(printable(str(error), 200)) from None


def _requirements(text: str) -> Project:
    return Project(list(logical_lines(text)))


def _pyproject(text: str) -> Project:
    top = _toml(text)
    project, poetry = _table(top, "project"), _table(top, "tool", "poetry")
    lines = _strings(project.get("dependencies"))
    lists = _table(top, "tool", "setuptools", "dynamic", "dependencies").get("file")
    lines += [f"-r {file}" for file in _strings(lists)]
    main = _table(poetry, "dependencies") | _table(poetry, "group", "main", "dependencies")
    groups = [_table(group, "dependencies") for group in _table(poetry, "group").values()]
    groups += [main, _table(poetry, "dev-dependencies")]
    extras = _table(project, "optional-dependencies") | _table(top, "dependency-groups")
    usual = {name: value for name, value in main.items() if not _table(value).get("optional")}
    optional = [line for group in groups for line in _table_lines(group)]
    scripts = {
        name: target
        for name, value in (_table(project, "scripts") | _table(poetry, "scripts")).items()
        for target in _strings([value, *map(_table(value).get, ("reference", "callable"))])
    }
    return Project(
        lines or list(_table_lines(usual)),
        optional + [line for extra in extras.values() for line in _strings(extra)],
        scripts,
        str((poetry | project).get("name", "")),
        str((poetry | project).get("version", "0")),
    )


def _pipfile(text: str) -> Project:
    top = _toml(text)
    usual, optional = _table(top, "packages"), _table(top, "dev-packages")
    return Project(list(_table_lines(usual)), list(_table_lines(optional)))


def _table_lines(table: dict[str, Any]) -> Iterator[str]:
    """Poetry and Pipenv give each package a version, a table, or a list of tables."""
    for name, value in table.items():
        for choice in value if isinstance(value, list) else [value]:
            fields = choice if isinstance(choice, dict) else {"version": choice}
            pythons = " or ".join(
                " and ".join(_python_marker(each) for each in _specifiers(alternative))
                for alternative in re.split(r"\|+", str(fields.get("python", "")))
            )
            markers = [pythons, fields.get("markers")]
            markers += [f"sys_platform == '{each}'" for each in _strings(fields.get("platform"))]
            marker = " and ".join(f"({each})" for each in markers if each)
            # pip cannot say "or", so the last choice is used. It is usually the newest.
            versions = _specifiers(str(fields.get("version", "")).rpartition("|")[2])
            extras = ",".join(_strings(fields.get("extras")))
            yield f"{name}[{extras}]{','.join(versions)}" + (f"; {marker}" if marker else "")


def _specifiers(constraint: str) -> Iterator[str]:
    """Poetry's `^1.2`, `~1.2` and `1.2`, in pip's form."""
    for operator, number in re.findall(r"([<>=!~^]{0,3})\s?(\d[\w.*+!]*)", constraint[:200]):
        parts = [int(part) for part in re.findall(r"\d+", re.split(r"[^\d.]", number)[0])]
        if operator not in ("^", "~"):
            yield f"{'==' if operator in ('', '=') else operator}{number}"
            continue
        first_not_zero = next((n for n, part in enumerate(parts) if part), len(parts) - 1)
        last = first_not_zero if operator == "^" else min(len(parts) - 1, 1)
        yield f">={number.removesuffix('.*')}"
        yield "<" + ".".join(map(str, [*parts[:last], parts[last] + 1]))


def _python_marker(specifier: str) -> str:
    number = specifier.lstrip("<>=!~")
    field = "python_full_version" if number.count(".") > 1 else "python_version"
    return f"{field} {specifier.removesuffix(number)} '{number}'"


def _setup_cfg(text: str) -> Project:
    parser = configparser.ConfigParser(interpolation=None, strict=False)
    parser.read_string(text)
    lines = parser.get("options", "install_requires", fallback="")
    scripts = parser.get("options.entry_points", "console_scripts", fallback="")
    return Project(
        list(logical_lines(re.sub(r"^file:", "-r ", lines.strip()))),
        scripts=_entry_points(scripts.splitlines()),
    )


def _setup_py(text: str) -> Project:
    """Only values that are written out can be read, in `setup(...)` or in a variable."""
    nodes = list(ast.walk(version.parsed(text.encode())))
    variables = {
        node.targets[0].id: node.value
        for node in nodes
        if isinstance(node, ast.Assign) and isinstance(node.targets[0], ast.Name)
    }
    given = {node.arg: node.value for node in nodes if isinstance(node, ast.keyword)}
    values = {}
    for key in given.keys() & {"install_requires", "entry_points"}:
        with suppress(ValueError, TypeError):
            values[key] = ast.literal_eval(variables.get(getattr(given[key], "id", ""), given[key]))
    if "install_requires" in given and "install_requires" not in values:
        lines = ["install_requires=..."]
    else:
        lines = list(logical_lines("\n".join(_strings(values.get("install_requires")))))
    scripts = _strings(_table(values, "entry_points").get("console_scripts"))
    return Project(lines, scripts=_entry_points(scripts))


def _entry_points(lines: Iterable[str]) -> dict[str, str]:
    return {name.strip(): target for name, _, target in (line.partition("=") for line in lines)}


def _conda_environment(text: str) -> Project:
    """The items under `dependencies:`, with those under its `pip:`."""
    block = re.search(r"(?m)^dependencies:(.*(?:\n(?!\w).*)*+)", text)
    items: list[str] = []
    for line in logical_lines(block[1] if block else ""):
        items += line.strip("[]").split(", ") if line[0] == "[" else [line.removeprefix("-")]
    items = [re.sub(r"""^(["'])(.*)\1$""", r"\2", item.strip()) for item in items]
    return Project([item for item in items if item not in ("pip", "pip:")])


def _toml(text: str) -> dict[str, Any]:
    if _DEEP_KEY.search(text):
        raise ValueError("a key has more than 50 parts")
    return tomllib.loads(text)


def _table(value: object, *keys: str) -> dict[str, Any]:
    """The table under these keys. It is empty if anything else is there."""
    if not isinstance(value, dict):
        return {}
    return _table(value.get(keys[0]), *keys[1:]) if keys else value


def _strings(value: object) -> list[str]:
    items = value if isinstance(value, list | tuple) else [value]
    return [item for item in items if isinstance(item, str)]


READERS: dict[str, Callable[[str], Project]] = {
    "requirements.txt": _requirements,
    "requirements.txt.txt": _requirements,
    "requirement.txt": _requirements,
    "pyproject.toml": _pyproject,
    "setup.cfg": _setup_cfg,
    "setup.py": _setup_py,
    "pipfile": _pipfile,
    "environment.yml": _conda_environment,
    "environment.yaml": _conda_environment,
    "requirements.in": _requirements,
}
"""By a file's name in lower case. In one folder, the first that lists a library is used."""
