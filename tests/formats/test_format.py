"""Code outside `formats` asks a format for its traits, and never which format it is."""

import ast
import re
import subprocess
import sys
from pathlib import Path

import pytest

import blottleships
from blottleships.config.settings import TournamentSettings
from blottleships.formats import FORMATS
from blottleships.store.codec import Garbled, from_json, to_json

SOURCE = Path(blottleships.__file__).parent
NAME = f"""["'](?:{"|".join(FORMATS)})["']"""
MODULES = {each.__module__ for each in FORMATS.values()}


def names_in(*nodes):
    return sum(isinstance(node, ast.Constant) and node.value in FORMATS for node in nodes)


def knows_a_format(node):
    match node:
        case ast.Compare():
            is_lookup = ast.unparse(node).endswith(" in FORMATS")
            has_name = names_in(*ast.walk(node)) or "schedule.format" in ast.unparse(node)
            return has_name and not is_lookup
        case ast.MatchValue():
            return names_in(node.value)
        case ast.Dict():
            return 0 < names_in(*node.keys) == len(node.keys)
        case ast.Tuple() | ast.List() | ast.Set():
            # A command is called "arena" too.
            return names_in(*node.elts) > 1
        case ast.ImportFrom():
            return MODULES & {node.module, *(f"{node.module}.{each.name}" for each in node.names)}
    return False


def offences(text, suffix):
    if suffix == ".py":
        return [ast.unparse(node) for node in ast.walk(ast.parse(text)) if knows_a_format(node)]
    return re.findall(rf"(?:[=!]=|\bin|\bcase)[\s(\[]*{NAME}|{NAME}\s*[=!]=", text)


@pytest.mark.quick
def test_no_source_outside_formats_compares_a_formats_name():
    files = [path for path in SOURCE.rglob("*") if path.suffix in (".py", ".html", ".js")]
    outside = [path for path in files if path.parent != SOURCE / "formats"]
    found = {str(path): offences(path.read_text(), path.suffix) for path in outside}
    assert found and {path: lines for path, lines in found.items() if lines} == {}


@pytest.mark.parametrize(
    ("text", "suffix"),
    [
        ('name == "race"', ".py"),
        ("run.schedule.format in LEAGUES", ".py"),
        ('LEAGUES = ("swiss", "gauntlet")', ".py"),
        ('NOTES = {"ladder": "..."}', ".py"),
        ('match name:\n    case "arena": pass', ".py"),
        ("from blottleships.formats.race import Race", ".py"),
        ('{% if name == "swiss" %}', ".html"),
        ("{% if name in ('race', 'arena') %}", ".html"),
    ],
)
def test_each_way_to_compare_a_name_is_noticed(text, suffix):
    assert offences(text, suffix)


def test_stored_settings_with_an_unknown_format_are_refused():
    stored = to_json(TournamentSettings(name="t", bots=())).replace("round-robin", "pyramid")
    with pytest.raises(Garbled, match="pyramid"):
        from_json(stored, TournamentSettings)


def test_the_manual_has_a_row_for_every_format():
    manual = (Path(__file__).parents[2] / "docs/organizers/formats.md").read_text()
    rows = manual.split("\n| `format` |")[1].split("\n\n")[0]
    chosen = {name for name, each in FORMATS.items() if not each.is_hosted}
    assert set(re.findall(r"^\| `([\w-]+)`", rows, re.MULTILINE)) == chosen


def test_reading_settings_loads_neither_numpy_nor_rustworkx():
    code = "import sys, blottleships.config.load; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True, timeout=60).split()
    assert "blottleships.formats.race" in loaded
    assert not {"numpy", "rustworkx"} & set(loaded)
