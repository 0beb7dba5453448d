"""One line of a list of libraries, as pip, conda or a person writes it.

Only a name, extras, versions and a marker are taken from a line. An address or a path is dropped.
"""

import re
from collections.abc import Collection, Iterable, Iterator
from typing import TYPE_CHECKING

from blottleships.entries.languages.python.interpreters import Python

if TYPE_CHECKING:
    from packaging.requirements import Requirement

PACKAGE_OF = {
    "cv2": "opencv-python",
    "pil": "pillow",
    "pytorch": "torch",
    "skimage": "scikit-image",
    "sklearn": "scikit-learn",
    "yaml": "pyyaml",
}
"""Names that people write, but that cannot be installed, and the package that each one means."""
LONGEST_LINE = 1000

_NAME = r"([A-Za-z0-9][\w.-]*+(?:\[[\w\s,.-]*+\])?)"
_MARKER = r"(\s*;.*|)"
# Each gives a line in the standard form. The first that matches the whole line is used.
_FORMS = (
    (rf"(?:-e\s*|--editable[= ]\s*)?(?!git@){_NAME}\s*@.*?(\s;.*|;\s.*|)", r"\1\2"),
    (rf".*[#&]egg={_NAME}.*?(\s;.*|)", r"\1\2"),
    (r"(?!-)(?:.*[/\\])?([\w.]++)-\d[^/\\]*\.whl(?:#\S*)?", r"\1"),
    # `conda list`, `pip list` and conda's export. A build without "py" is not a Python package.
    (rf"(?:\S+::)?{_NAME}(?:\s+|=)(\d[\w.]*?)\.?\*?(?:[\s=]++\S*py.*|\s+[/A-Z].*)?", r"\1==\2.*"),
    (rf"(?:[\w-]+::)?{_NAME}((?:\s*[<>=!~(;].*)?)", r"\1\2"),
)
_ANY_VERSION = re.compile(rf"{_NAME}\s*\(?\s*(?:[<>!~]|==|=[<>])[^;]*+{_MARKER}")
_FILE = re.compile(r".*\.(whl|zip|tar|tgz|gz|bz2|xz|egg|txt)", re.IGNORECASE)


def logical_lines(text: str) -> Iterator[str]:
    """Without comments and hashes. A line that ends in a backslash is joined to the next."""
    text = re.sub(r"(?m)(?:^|[ \t])#.*", "", "\n".join(text.lstrip("\ufeff").splitlines()))
    for line in text.replace("\\\n", " ").split("\n"):
        line = re.split(r"\s--(?:hash|config-settings|global-option)\b", line, maxsplit=1)[
            0
        ].strip()
        if typed := re.fullmatch(r"[!%]?(?:\S+ -m )?(?:pip3?|conda) install ([^-].*)", line):
            yield from (word.strip("'\"") for word in typed[1].split())
        elif line:
            yield line


def parse(line: str) -> "Requirement | None":
    """None if the line names no package."""
    if len(line) > LONGEST_LINE:
        return None
    found = ((re.fullmatch(form, line.strip()), standard) for form, standard in _FORMS)
    line = next((match.expand(standard) for match, standard in found if match), "")
    # A version such as Ubuntu's `1.1build1` is in no index, so only the name is of use.
    loose = _ANY_VERSION.fullmatch(line)
    return _standard(line) or (loose and _standard(loose.expand(r"\1\2")))


def _standard(line: str) -> "Requirement | None":
    from packaging.requirements import Requirement
    from packaging.version import Version

    try:
        requirement = Requirement(line)
        for each in requirement.specifier:
            Version(each.version.removesuffix(".*"))
        if requirement.marker:
            requirement.marker.evaluate({"extra": ""})
    except (ValueError, KeyError, RecursionError):
        return None
    if requirement.url or _FILE.fullmatch(requirement.name):
        return None
    requirement.name = package_name(requirement.name)
    requirement.extras = set(map(package_name, requirement.extras))
    return requirement


def package_name(text: str) -> str:
    """The usual spelling of a package's name."""
    return re.sub(r"[-_.]+", "-", text.strip()).lower()


def applies(requirement: "Requirement", python: Python, extras: Collection[str] = ()) -> bool:
    """Whether its marker holds for that Python on this machine."""
    marker = requirement.marker
    try:
        return not marker or any(
            marker.evaluate(python.markers | {"extra": each}) for each in ("", *extras)
        )
    except ValueError:
        return False


def merged(requirements: Iterable["Requirement"]) -> list["Requirement"]:
    """One for each package, without a marker, and sorted by name."""
    joined: dict[str, Requirement] = {}
    for requirement in requirements:
        first = joined.setdefault(requirement.name, requirement)
        first.specifier &= requirement.specifier
        first.extras |= requirement.extras
        first.marker = None
    return [joined[name] for name in sorted(joined)]
