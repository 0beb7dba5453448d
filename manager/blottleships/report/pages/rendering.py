"""The template engine, and the site's CSS and JavaScript."""

import hashlib
import json
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path

import msgspec
from jinja2 import Environment, FileSystemBytecodeCache, FileSystemLoader, StrictUndefined
from jinja2.bccache import Bucket
from markupsafe import Markup, escape

from blottleships.analysis.wasted import POOR_BELOW
from blottleships.report.pages import addresses, wording
from blottleships.rules.board import SIZE, SQUARES, square_at
from blottleships.rules.fleet import FLEET_SQUARES, SHIPS
from blottleships.rules.ships import ROTATIONS, shape
from blottleships.text import counted, printable, printable_lines
from blottleships.version import __version__

SIGNATURE = "Written by Blottleships"
"""Near the start of each file that we write, so that a build never replaces a user's file."""

_HERE = Path(__file__).parent
_STYLES = ("page", "tables", "replay")
_SCRIPTS = ("page", "fleets", "transcript", "chances", "wasted", "replay", "screen", "live")


class Renderer:
    def __init__(self, live: bool = False, templates: Sequence[Path] = (), **extra: object) -> None:
        """`templates` are folders to search first, and `extra` is given to every template.

        The templates named `extra_*.html` are empty. An arena replaces them.
        """
        self._templates = Environment(
            loader=FileSystemLoader([*templates, _HERE / "templates"]),
            bytecode_cache=_CompiledTemplates(str(_HERE / "__pycache__"), f"%s.{look()}.jinja"),
            autoescape=True,
            auto_reload=False,
            trim_blocks=True,
            lstrip_blocks=True,
            undefined=StrictUndefined,
        )
        self._templates.filters |= wording.FILTERS | {
            "name": name,
            "with_code": with_code,
            "embedded": embedded,
            "printable": printable,
            "printable_lines": printable_lines,
            "counted": counted,
        }
        self._templates.globals = {
            "live": live,
            "look": look(),
            "release": __version__,
            "signature": SIGNATURE,
            "addresses": addresses,
            "poor_below": f"{POOR_BELOW:.0%}",
            "pager": _pager,
            **extra,
        }

    def __call__(self, template: str, **values: object) -> bytes:
        page = self._templates.get_template(f"{template}.html").render(values)
        return page.encode(errors="backslashreplace")


class _CompiledTemplates(FileSystemBytecodeCache):
    """A cache in `__pycache__`. It is skipped if it cannot be read or written."""

    def load_bytecode(self, bucket: Bucket) -> None:
        with suppress(OSError):
            super().load_bytecode(bucket)

    def dump_bytecode(self, bucket: Bucket) -> None:
        with suppress(OSError):
            super().dump_bytecode(bucket)


@cache
def look() -> str:
    """A hash of the code that makes the pages. When it changes, every page is written again."""
    digest = hashlib.sha256(__version__.encode())
    for pattern in ("*.py", "templates/*", "static/*", "../../results/*.py", "../../formats/*.py"):
        for path in sorted(_HERE.glob(pattern)):
            digest.update(path.read_bytes())
    return digest.hexdigest()[:10]


@cache
def assets() -> dict[str, bytes]:
    def joined(start: str, names: tuple[str, ...], suffix: str) -> bytes:
        parts = [(_HERE / "static" / f"{stem}.{suffix}").read_bytes() for stem in names]
        return b"\n".join([f"/* {SIGNATURE} */{start}".encode(), *parts])

    preamble = f'\n"use strict";\nconst RULES = {json.dumps(_rules())};'
    return {
        addresses.STYLES: joined("", _STYLES, "css"),
        addresses.SCRIPT: joined(preamble, _SCRIPTS, "js"),
    }


def _rules() -> dict[str, object]:
    ships = [
        (ship, [[square_at(*point) for point in shape(ship, turns)] for turns in range(ROTATIONS)])
        for ship in SHIPS
    ]
    return {
        "size": SIZE,
        "squares": SQUARES,
        "ships": ships,
        "fleet_squares": FLEET_SQUARES,
        "poor_below": POOR_BELOW,
    }


def name(text: str) -> Markup:
    """A name in its own box, so a long or right-to-left name cannot move the text near it."""
    return Markup(f'<bdi class="name">{escape(text)}</bdi>')


def with_code(sentence: str) -> Markup:
    """Shows text in backquotes as code. A backquote inside a word, as in a name, is kept."""
    return Markup(re.sub(r"(?<!\w)`([^`]+)`(?!\w)", r"<code>\1</code>", str(escape(sentence))))


def embedded(value: object) -> Markup:
    """JSON that cannot end the script element that holds it."""
    return Markup(msgspec.json.encode(value).decode().replace("<", "\\u003c"))


def _pager(current: int, count: int, address: Callable[[int], str]) -> list[tuple[int, str]]:
    """Links to the first and last pages, and to pages 1, 2, 10, 100 and 1,000 away."""
    strides = (0, 1, 2, 10, 100, 1000)
    near = {1, count} | {current + sign * stride for stride in strides for sign in (1, -1)}
    return [(number, address(number)) for number in sorted(near) if 1 <= number <= count]
