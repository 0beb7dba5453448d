"""Templates, styles and scripts."""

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
"""Near the start of every file, which is how a build tells its own from the user's."""

_HERE = Path(__file__).parent
_STYLES = ("page", "tables", "replay")
_SCRIPTS = ("page", "fleets", "transcript", "chances", "wasted", "replay", "screen", "live")


class Renderer:
    def __init__(
        self,
        publish_stderr: bool,
        live: bool = False,
        templates: Sequence[Path] = (),
        **extra: object,
    ) -> None:
        """`templates` are folders to search first, and `extra` is given to every template.

        The templates named `extra_*.html` are empty, and are there to be replaced.
        """
        self.publish_stderr = publish_stderr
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
    """Kept beside Python's own bytecode and, like it, done without if that cannot be written."""

    def load_bytecode(self, bucket: Bucket) -> None:
        with suppress(OSError):
            super().load_bytecode(bucket)

    def dump_bytecode(self, bucket: Bucket) -> None:
        with suppress(OSError):
            super().dump_bytecode(bucket)


@cache
def look() -> str:
    """A word that changes whenever the same results might give different pages."""
    digest = hashlib.sha256(__version__.encode())
    for pattern in ("*.py", "templates/*", "static/*"):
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
    """In a box of its own, so that neither its length nor its direction upsets what is near it."""
    return Markup(f'<bdi class="name">{escape(text)}</bdi>')


def with_code(sentence: str) -> Markup:
    """Keys that are quoted for the terminal, such as `max_games`, are set as code."""
    return Markup(re.sub(r"`(\w+)`", r"<code>\1</code>", escape(sentence)))


def embedded(value: object) -> Markup:
    """JSON that cannot end the script element that holds it."""
    return Markup(msgspec.json.encode(value).decode().replace("<", "\\u003c"))


def _pager(current: int, count: int, address: Callable[[int], str]) -> list[tuple[int, str]]:
    """The pages worth a link: the ends, the neighbours, and ever longer strides between."""
    strides = (0, 1, 2, 10, 100, 1000)
    near = {1, count} | {current + sign * stride for stride in strides for sign in (1, -1)}
    return [(number, address(number)) for number in sorted(near) if 1 <= number <= count]
