import os
import platform
import pty
import re
import subprocess
from contextlib import suppress
from functools import partial

import click
import pytest

from tests.support.advice import commands_in, setting_in
from tests.support.command import BLOTTLESHIPS, blottleships
from tests.support.entries import require_sandbox, write_script
from tests.support.settings import loaded, settings_text
from tests.support.system import require


@pytest.fixture
def programs(tmp_path, monkeypatch):
    """The only folder on PATH. Each program that is named is linked into it."""
    folder = tmp_path / "bin"
    folder.mkdir()

    def provide(*names):
        for name in ("sh", "tail", *names):
            (folder / name).symlink_to(require(name))
        monkeypatch.setenv("PATH", str(folder))
        return folder

    return provide


def rows(output):
    """Each row's mark and remark, by its name."""
    found = re.findall(r"^(yes|NO ) +(\S+(?: \S+)*) *(.*)$", output, re.MULTILINE)
    return {name: (mark.strip(), remark) for mark, name, remark in found}


def advice(output, name):
    [paragraph] = [each for each in output.split("\n\n") if each.startswith(f"{name}:")]
    return paragraph


def test_it_lists_the_languages_that_work_and_what_the_others_need(tmp_path, programs):
    require_sandbox()
    programs("bwrap", "node")
    output = blottleships("doctor", cwd=tmp_path).stdout
    assert rows(output)["Python"] == ("yes", platform.python_version())
    assert rows(output)["JavaScript"][0] == "yes"
    lacking = {"Java": "JDK", "C#": ".NET SDK", "Rust": "cargo", "cmake": "CMake", "cargo": "rustc"}
    for name, needs in lacking.items():
        assert rows(output)[name][0] == "NO"
        assert needs in advice(output, name)
    assert [path.name for path in tmp_path.iterdir()] == ["bin"]
    assert loaded(tmp_path, settings_text(setting_in(output, "sandbox")))[0].sandbox == "required"


def test_a_language_that_is_installed_but_broken_is_not_listed_as_working(tmp_path, programs):
    folder = programs()
    write_script(folder / "javac", "echo 'error: lost modules' >&2; exit 3")
    write_script(folder / "node", "echo 'libnode.so is missing' >&2; exit 127")
    output = blottleships("doctor", cwd=tmp_path, status=1).stdout
    assert rows(output)["Java"][0] == rows(output)["JavaScript"][0] == "NO"
    assert "lost modules" in advice(output, "Java")
    assert "libnode.so" in advice(output, "JavaScript")


def test_it_names_the_one_option_that_bubblewrap_lacks(tmp_path, programs):
    require_sandbox()
    script = f'case " $* " in *" --size "*) exit 1;; esac; exec {require("bwrap")} "$@"'
    write_script(programs() / "bwrap", script)
    output = blottleships("doctor", cwd=tmp_path).stdout
    protections = rows(output.split("\n\n")[0])
    lacking = {name for name, (mark, _) in protections.items() if mark == "NO"}
    assert lacking - {"Process limit"} == {"File size limit"}
    assert "refuses --size" in output and "0.8 or later" in output


def test_without_a_sandbox_it_says_why_and_fails(tmp_path, programs):
    write_script(programs() / "bwrap", "echo 'uid map: denied' >&2; exit 1")
    output = blottleships("doctor", cwd=tmp_path, status=1).stdout
    marks = [rows(output)[name][0] for name in ("Sandbox", "Fair clock", "Python")]
    assert marks == ["NO", "yes", "yes"]
    assert "uid map: denied" in output


def test_a_check_without_a_sandbox_leads_to_one(tmp_path, programs):
    require_sandbox()
    bubblewrap, folder = require("bwrap"), programs()
    write_script(tmp_path / "bot.sh", "echo hi")
    check = partial(blottleships, "check", "bot.sh", cwd=tmp_path, status=1)
    [doctor] = commands_in(" ".join(check().stdout.split()))
    assert "install bubblewrap" in blottleships(*doctor, cwd=tmp_path, status=1).stdout
    (folder / "bwrap").symlink_to(bubblewrap)
    assert "The bot ran in the sandbox" in check().stdout


def test_a_terminal_gets_headings_and_lines_that_fit(programs, monkeypatch):
    programs()
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("COLUMNS", "80")
    ours, theirs = pty.openpty()
    shown = b""
    with subprocess.Popen([*BLOTTLESHIPS, "doctor"], stdout=theirs), suppress(OSError):
        os.close(theirs)
        while more := os.read(ours, 4096):
            shown += more
    os.close(ours)
    lines = click.unstyle(shown.decode()).splitlines()
    assert any(line.startswith("Languages") and "version" in line for line in lines)
    # An indented line may be a command, which is never wrapped.
    assert [line for line in lines if len(line) > 80 and not line.startswith(" " * 4)] == []
