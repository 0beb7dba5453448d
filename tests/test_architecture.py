"""The examples in the architecture page work as they are written."""

import json
import re
import subprocess
import sys

import pytest

from tests.support.docs import ROOT, code_blocks
from tests.support.entries import require_sandbox
from tests.support.settings import write
from tests.support.system import require

PAGE = "docs/architecture.md"
# Each puts a module of the current folder where the recipe says that it goes.
WITH_STAR = "import star"
WITH_PERL = "from blottleships.entries import languages; languages.__path__.append('languages')"


def example(words):
    [text] = [text for _, text in code_blocks(PAGE) if words in text]
    return text


def blottleships(folder, setup, *arguments):
    program = f"{setup}; from blottleships.cli.main import main; main()"
    command = [sys.executable, "-c", program, *arguments]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_one_module_adds_a_language(tmp_path):
    require("perl"), require_sandbox()
    write(tmp_path / "languages" / "perl.py", example("LANGUAGE = "))
    assert re.search(r"^yes +Perl +5\.", blottleships(tmp_path, WITH_PERL, "doctor"), re.MULTILINE)


def test_one_module_adds_a_format(tmp_path):
    write(tmp_path / "star.py", example("class Star"))
    bots = "".join(f'[bots.{name}]\nsample = "random"\n' for name in "abcd")
    write(tmp_path / "tournaments.toml", f'{bots}[tournaments.t]\nformat = "star"\ngames = 2')
    blottleships(tmp_path, WITH_STAR, "run")
    standings = json.loads(blottleships(tmp_path, WITH_STAR, "export"))["standings"]
    assert {row["bot"]: row["played"] for row in standings} == {"a": 3, "b": 1, "c": 1, "d": 1}


@pytest.mark.quick
def test_every_module_that_the_page_names_exists():
    paths = re.findall(r"`((?:\w+/)+(?:\w+\.py)?)`", (ROOT / PAGE).read_text())
    places = [ROOT, ROOT / "manager" / "blottleships", ROOT / "manager/blottleships/arena/web"]
    assert paths
    assert [path for path in paths if not any((at / path).exists() for at in places)] == []
