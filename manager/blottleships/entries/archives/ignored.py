"""Ignored files: what editors, operating systems and tools leave among a bot's files."""

import fnmatch
import re
from collections.abc import Collection
from functools import cache

from blottleships.entries.languages import all_languages, of_all

# Each language adds its own.
_NAMES = ("__MACOSX", "._*", ".DS_Store", "Icon\r", "Thumbs.db", "desktop.ini", "*~")
_NAMES_OF_TOOLS = (".git", ".hg", ".svn", ".idea", ".vscode", ".vs", ".blottleships")
_ENVIRONMENT_PARTS = {"bin", "scripts", "lib", "lib64", "include", "share", "etc"}
_DOCUMENTS = re.compile(
    r"(README|LICEN[CS]E|COPYING)(\..*)?"
    r"|.*\.(md|txt|rst|pdf|docx?|odt|rtf|pptx?|html?|csv|xlsx?|log|png|jpe?g|gif)",
    re.IGNORECASE | re.DOTALL,
)


@cache
def _ignored_names() -> re.Pattern[str]:
    names = (*_NAMES, *_NAMES_OF_TOOLS, *of_all(lambda language: language.ignored_files))
    return re.compile("|".join(map(fnmatch.translate, names)), re.IGNORECASE)


@cache
def output_marks() -> frozenset[str]:
    """A folder with one of these in it is an environment or a tool's output, for one machine."""
    return frozenset(["CACHEDIR.TAG", *of_all(lambda language: language.output_marks)])


def is_ignored(name: str) -> bool:
    return _ignored_names().fullmatch(name) is not None


def ignored_among(names: Collection[str]) -> set[str]:
    """Which names in one folder to ignore. A bot may be inside its own virtual environment."""
    if "pyvenv.cfg" in names:
        parts = _ENVIRONMENT_PARTS | output_marks()
        return {name for name in names if is_ignored(name) or {name, name.lower()} & parts}
    if not output_marks().isdisjoint(names):
        return set(names)
    return {*filter(is_ignored, names), *outputs_among(names)}


def outputs_among(names: Collection[str]) -> set[str]:
    """Which names in one folder hold the output of a project that is in the same folder."""
    return {
        name
        for language in all_languages()
        for suffix, folders in language.output_folders.items()
        if any(name.lower().endswith(suffix) for name in names)
        for name in names
        if name.lower() in folders
    }


def is_document(name: str) -> bool:
    return _DOCUMENTS.fullmatch(name) is not None
