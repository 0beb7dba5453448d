"""What editors, systems and tools leave among a bot's files."""

import re
from collections.abc import Collection

_NAMES = re.compile(
    r"__MACOSX|\._.*|\.DS_Store|Icon\r|Thumbs\.db|desktop\.ini|__pycache__|.*\.dSYM|.*~"
    r"|\.(git|hg|svn|idea|vscode|vs|gradle|metadata|ipynb_checkpoints|(mypy|pytest|ruff)_cache)"
    r"|\.blottleships|cmake-build-.*",
    re.IGNORECASE | re.DOTALL,
)
# A folder with one of these in it is an environment or a tool's output, tied to one machine.
MARKS = frozenset(["pyvenv.cfg", "conda-meta", "CACHEDIR.TAG", ".rustc_info.json"])
_ENVIRONMENT_PARTS = MARKS | {"bin", "scripts", "lib", "lib64", "include", "share", "etc"}
_DOCUMENTS = re.compile(
    r"(README|LICEN[CS]E|COPYING)(\..*)?"
    r"|.*\.(md|txt|rst|pdf|docx?|odt|rtf|pptx?|html?|csv|xlsx?|log|png|jpe?g|gif)",
    re.IGNORECASE | re.DOTALL,
)


def is_ignored(name: str) -> bool:
    return _NAMES.fullmatch(name) is not None


def ignored_among(names: Collection[str]) -> set[str]:
    """Of all the names in one folder. A bot may lie in the top of its own virtual environment."""
    if "pyvenv.cfg" in names:
        return {n for n in names if is_ignored(n) or {n, n.lower()} & _ENVIRONMENT_PARTS}
    return set(filter(is_ignored, names) if MARKS.isdisjoint(names) else names)


def is_document(name: str) -> bool:
    return _DOCUMENTS.fullmatch(name) is not None
