import re
from pathlib import Path

import pytest

from blottleships.config.templates import write_example
from blottleships.errors import BlottleshipsError
from tests.support.command import blottleships
from tests.support.settings import loaded, write

EXAMPLE = (Path(__file__).parents[2] / "tournaments.toml").read_text()


def test_init_writes_the_repositorys_own_example(tmp_path):
    done = blottleships("init", "my event/2026", cwd=tmp_path)
    assert "cd 'my event/2026' && blottleships run" in done.stdout
    assert (tmp_path / "my event/2026/tournaments.toml").read_text() == EXAMPLE


def test_a_file_that_is_there_is_never_overwritten(tmp_path):
    mine = write(tmp_path / "tournaments.toml", "# mine")
    with pytest.raises(BlottleshipsError, match="already exists"):
        write_example(str(tmp_path))
    assert mine.read_text() == "# mine"


def test_the_example_is_valid_with_and_without_its_commented_keys(tmp_path):
    _, plain = loaded(tmp_path, EXAMPLE)
    assert [bot.sample for bot in plain.bots] == ["random", "hunter", "density"]
    (tmp_path / "submissions").mkdir()
    settings, _ = loaded(tmp_path, re.sub(r"(?m)^# (?=\w+ = |\[\w+\.[a-z])", "", EXAMPLE))
    assert list(settings.bots)[3:] == ["ada", "veteran", "lab", "laptop"]
