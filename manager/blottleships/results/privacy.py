"""What is left out of results before the public sees them."""

import re

import msgspec

from blottleships.model.records import Fault

_WORD = r"""[^\s/'"`:;,()<>]+"""
# A folder's name may have spaces in it, which shows only when another slash follows.
_FOLDER = rf"{_WORD}(?:[ ',()]{{1,3}}{_WORD}){{0,5}}\)?/+"
_PATH = re.compile(
    rf"(?:file://|(?<![\w/.~])(?!(?<=:)//))~?/+(?P<folders>(?:{_FOLDER})+)(?P<name>{_WORD})?"
)


def without_paths(text: str) -> str:
    """Cut each absolute path to its last part: `/home/ada/bots/run.py` becomes `.../run.py`."""
    return _PATH.sub(_last_part, text)


def _last_part(path: re.Match[str]) -> str:
    is_a_user = path["folders"] in ("home/", "Users/")
    return "..." if is_a_user else f".../{path['name'] or ''}"


def public_fault(fault: Fault) -> Fault:
    return msgspec.structs.replace(
        fault, message=without_paths(fault.message), wire=without_paths(fault.wire), stderr=""
    )


def public_problem(problem: str) -> str:
    """Only the first line, as the rest is a build's or a bot's own output."""
    return without_paths(problem.partition("\n")[0])
