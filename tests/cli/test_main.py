import subprocess
import sys

import pytest

from blottleships import __version__
from tests.support.command import BLOTTLESHIPS, blottleships


def test_help_lists_every_command_and_loads_nothing_heavy():
    command = [sys.executable, "-X", "importtime", *BLOTTLESHIPS[1:], "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    for name in ("init", "run", "play", "standings", "check", "host"):
        assert f"\n  {name} " in done.stdout
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "click" in loaded
    assert not loaded & {"trio", "sqlalchemy", "numpy", "rich", "jinja2", "msgspec"}


def test_version(tmp_path):
    assert __version__ in blottleships("--version", cwd=tmp_path).stdout


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        ("standing", "Did you mean 'standings'?"),
        ("run", "blottleships init"),
        ("-c other.toml run", "other.toml"),
        ("run --workers 0", "1 to 1024"),
        ("run --workers many", "whole number"),
        ("run --workers 1.5", "whole number"),
        ("replay 1 --delay 60.5", "0 to 60"),
        ("host chess", "Choose from battleship-plus"),
        ("play hunter huntr", "Did you mean 'hunter'?"),
        ("play hunter hunter --move-time nan", "--move-time"),
    ],
)
def test_bad_usage(tmp_path, arguments, advice):
    assert advice in blottleships(*arguments.split(), cwd=tmp_path, status=2).stderr


def test_output_that_cannot_be_written(tmp_path):
    with open("/dev/full", "w") as full:
        done = subprocess.run([*BLOTTLESHIPS, "--version"], stdout=full, stderr=subprocess.PIPE)
    assert (done.returncode, done.stderr) == (1, b"Error: No space left on device\n")
