"""Only the user who runs the command is told where the log of a failed build is."""

import re
from pathlib import Path

import pytest

from tests.support.arena import Arena, Browser
from tests.support.command import blottleships
from tests.support.mocks import write_settings
from tests.support.system import require

BUILD = ["sh", "-c", "echo error: no semicolon; exit 1"]


def log_named_in(output):
    log = Path(re.search(r"/\S+\.log\b", output)[0])
    assert "error" in log.read_text()
    return log


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "work").mkdir()
    unbuilt = {"directory": "work", "command": ["./bot"], "build": BUILD}
    write_settings(tmp_path, {"unbuilt": unbuilt, "hunter": {"sample": "hunter"}})
    return tmp_path


def test_no_page_export_or_feedback_of_a_run_names_the_log(folder):
    log = log_named_in(blottleships("run", cwd=folder).stderr)
    blottleships("feedback", "cup", "back", cwd=folder)
    pages = [path for top in ("reports", "back") for path in (folder / top).rglob("*.*")]
    shown = ["".join(path.read_text(errors="replace") for path in pages)]
    shown += [blottleships("export", *flags, cwd=folder).stdout for flags in ([], ["--public"])]
    for text in shown:
        assert "no semicolon" in text and log.name not in text and str(log.parent) not in text


@pytest.mark.parametrize(
    ("command", "status"), [(["check"], 1), (["score"], 1), (["play", "hunter"], 0)]
)
def test_an_author_is_told_where_the_log_is(folder, command, status):
    done = blottleships(*command, "unbuilt", cwd=folder, status=status)
    assert "no semicolon" in log_named_in(done.stderr).read_text()


def test_an_arena_tells_the_organizer_but_not_the_entrant(tmp_path):
    require("cc")
    arena = Arena(tmp_path)
    arena.invite("ada")
    with arena.running():
        verdict = arena.upload("ada", "bot.c", b"int main(void) { return undeclared_torpedo; }")
        page = Browser(arena, "ada").get("/version-1.html").text
    log = log_named_in(arena.log)
    for text in repr(verdict), page:
        assert "undeclared_torpedo" in text and log.name not in text and str(log.parent) not in text
