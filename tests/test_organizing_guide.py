"""docs/organizers/guide.md, followed to the letter: its settings, its commands and their output."""

import csv
import json
import shlex
from pathlib import Path

from click.testing import CliRunner

from blottleships.cli.main import blottleships
from tests.support.docs import ROOT, code_blocks
from tests.support.submissions import BROKEN, WORKING, write_submissions
from tests.support.system import require

GUIDE = ROOT / "docs" / "organizing.md"


def execute(line):
    """In this process, which saves starting Python for each."""
    command, _, file = line.partition(" > ")
    program, *arguments = shlex.split(command)
    done = CliRunner().invoke({"blottleships": blottleships}[program], arguments)
    assert done.exit_code == 0, (line, done.output, done.exception)
    if file:
        Path(file).write_bytes(done.stdout_bytes)
    return done.stdout


def follow(folder):
    """Settings are added to the file, and text after a command must be among what it printed."""
    printed = None
    for kind, block in code_blocks(GUIDE):
        if kind == "toml":
            with (folder / "tournaments.toml").open("a") as settings:
                settings.write(block)
        elif kind == "sh":
            printed = "".join(map(execute, block.splitlines()))
        elif printed is not None:
            for line in set(block.splitlines()) - {"..."}:
                assert line in printed


def test_thirty_submissions_reach_a_final_and_are_published(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    require("bwrap")
    write_submissions(tmp_path / "submissions")
    follow(tmp_path)

    heats = json.loads((tmp_path / "heats.json").read_text())
    entrants = {entrant["bot"]: entrant for entrant in heats["entrants"]}
    assert sorted(entrants) == sorted([*WORKING, *BROKEN])
    assert all(cause in entrants[bot]["problem"] for bot, cause in BROKEN.items())
    assert len({entrants[bot]["content_hash"] for bot in WORKING} - {None}) == len(WORKING)
    assert {row["bot"] for row in heats["standings"] if row["faults"]} == set(BROKEN)
    assert len({frozenset(match["bots"]) for match in heats["matches"]}) == 75

    table = [
        row["bot"] for row in csv.DictReader((tmp_path / "heats.csv").read_text().splitlines())
    ]
    assert f"bots = {json.dumps(table[:4])}" in GUIDE.read_text()
    assert table[-1] == "bilge"

    published = [*tmp_path.glob("heats.*"), *(tmp_path / "reports").rglob("*.*")]
    text = "".join(path.read_text() for path in published if path.is_file())
    assert str(tmp_path) not in text
    assert "final" in (tmp_path / "reports" / "index.html").read_text()
