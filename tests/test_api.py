import re
import sqlite3
import subprocess
import sys

import pytest

import blottleships
from blottleships.config.templates import write_example
from tests.support.docs import ROOT, code_blocks
from tests.support.mocks import mock_command, write_settings


def test_the_example(tmp_path, monkeypatch, capfd):
    write_example(tmp_path)
    monkeypatch.chdir(tmp_path)
    [(_, example)] = code_blocks("docs/programmers/api.md")
    exec(example, {})
    assert capfd.readouterr() == ("1 density 6\n2 hunter 3\n3 random 0\ndensity [4, 0]\n", "")
    assert (tmp_path / "reports/index.html").exists()


def test_the_page_lists_exactly_the_public_names():
    listed = re.findall(r"^\| `(\w+)", (ROOT / "docs/programmers/api.md").read_text(), re.M)
    assert sorted(listed) == sorted(blottleships.__all__)
    assert all(getattr(blottleships, name) for name in listed)


def test_a_fault_is_a_result_and_a_warning_is_logged(tmp_path, caplog):
    write_settings(tmp_path, {"fine": mock_command(), "gone": ["./nowhere"]})
    config = tmp_path / "tournaments.toml"
    run = blottleships.run_tournament(config=config, workers=1)
    [match] = blottleships.read_results(run, config=config)["matches"]
    assert (match["winner"], match["games"][0]["reason"]) == ("fine", "no-show")
    assert "gone cannot start" in caplog.text


def test_waits_are_logged_at_the_levels_that_the_page_gives(tmp_path, caplog):
    def unlock_when_told(record):
        if record.levelname == "WARNING":
            other.close()
        return True

    caplog.set_level("INFO")
    bots = {"ada": {"token": "t"}, "bob": {"token": "u"}}
    write_settings(tmp_path, bots, listen=0, wait=0, start_time="20ms", games=1)
    blottleships.run_tournament(config=tmp_path, workers=1)
    assert [r.levelname for r in caplog.records if "Waiting for ada" in r.message] == ["INFO"]

    other = sqlite3.connect(tmp_path / "blottleships.db", check_same_thread=False)
    other.execute("BEGIN IMMEDIATE")
    caplog.clear()
    caplog.handler.addFilter(unlock_when_told)
    try:
        blottleships.run_tournament(config=tmp_path, workers=1, fresh=True)
    finally:
        caplog.handler.removeFilter(unlock_when_told)
    assert "lock" in next(r.message for r in caplog.records if r.levelname == "WARNING")


def test_nothing_is_printed_by_a_program_that_has_not_set_up_logging(tmp_path):
    write_settings(tmp_path, {"fine": mock_command(), "gone": ["./nowhere"]}, games=1)
    program = "import blottleships as b; b.run_tournament(); b.play_match('gone', 'fine', games=1)"
    done = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, capture_output=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, b"", b"")


def test_errors_are_plain_exceptions(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(blottleships.SettingsError, match="games must be"):
        blottleships.play_match("hunter", "random", games=0)
    with pytest.raises(blottleships.SettingsError, match="blottleships init"):
        blottleships.run_tournament()
    with pytest.raises(blottleships.BlottleshipsError, match="no results"):
        blottleships.read_results()
