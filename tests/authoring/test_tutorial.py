"""The tutorial's own commands and code, taken from the page."""

import re
import shlex
from pathlib import Path

from blottleships.authoring.check.checks import CHECKS
from tests.support.command import blottleships
from tests.support.system import require

DOCS = Path(__file__).parents[2] / "docs/authors"


def replace_shoot(bot, code):
    source, count = re.subn(
        r"(?ms)^def shoot\(.*?(?=^def )", lambda _: code + "\n\n", bot.read_text()
    )
    assert count == 1
    bot.write_text(source)


def run_as_shown(command, shown, folder):
    program, *arguments = shlex.split(command)
    assert program == "blottleships"
    # So that a loaded machine changes nothing.
    patience = [] if arguments[0] == "new" else ["--move-time", 30]
    said = blottleships(*arguments, *patience, cwd=folder, status=int("FAIL" in shown)).stdout
    pattern = "(?:.*\n)*".join(map(re.escape, re.split(r"(?m)^\.\.\.\n", shown)))
    assert re.fullmatch(pattern, said), f"$ {command}\n{said}"
    return said


def test_the_tutorial_goes_from_nothing_to_beating_hunter(tmp_path):
    require("python3")
    page, transcript = (DOCS / "tutorial.md").read_text(), ""
    for language, block in re.findall(r"(?ms)^```(console|python)\n(.*?)^```", page):
        if language == "python":
            replace_shoot(tmp_path / "mybot/bot.py", block)
            continue
        for step in re.split(r"(?m)^\$ ", block)[1:]:
            transcript += run_as_shown(*step.split("\n", 1), tmp_path)
    assert "mybot is stronger than hunter." in transcript


def test_the_reference_lists_every_check_in_order():
    page = (DOCS / "tools.md").read_text()
    table = page[page.index("| Check |") :].partition("\n\n")[0]
    assert re.findall(r"(?m)^\| `([a-z-]+)` \|", table) == [check.name for check in CHECKS]
