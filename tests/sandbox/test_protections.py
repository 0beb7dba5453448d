import os

import pytest

from blottleships.sandbox.protections import obstacles
from tests.support.command import blottleships
from tests.support.entries import require_sandbox, write_script
from tests.support.settings import write
from tests.support.system import require


def marks(output):
    return {line[5:23].strip(): line[:3].strip() for line in output.split("\n\n")[0].splitlines()}


def test_it_names_the_one_option_that_bubblewrap_lacks(tmp_path, monkeypatch):
    require_sandbox()
    refuse = 'case " $* " in *" --size "*) exit 1;; esac'
    write_script(tmp_path / "bwrap", f'{refuse}; exec {require("bwrap")} "$@"')
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.defpath}")
    output = blottleships("doctor", cwd=tmp_path).stdout
    lacking = {name for name, mark in marks(output).items() if mark == "NO"}
    assert lacking - {"Fork limit"} == {"File size limit"}
    assert "refuses --size" in output and "0.8 or later" in output


@pytest.mark.parametrize(
    ("script", "says"),
    [(None, "apt install bubblewrap"), ("echo 'uid map: denied' >&2; exit 1", "uid map: denied")],
)
def test_without_a_sandbox_it_says_why_and_fails(tmp_path, monkeypatch, script, says):
    if script:
        write_script(tmp_path / "bwrap", script)
    monkeypatch.setenv("PATH", str(tmp_path))
    output = blottleships("doctor", cwd=tmp_path, status=1).stdout
    assert (marks(output)["Sandbox"], marks(output)["Fair clock"]) == ("NO", "yes")
    assert says in output


@pytest.mark.quick
@pytest.mark.parametrize(
    ("file", "text", "fix"),
    [
        (
            "proc/sys/kernel/apparmor_restrict_unprivileged_userns",
            "1\n",
            "profile bwrap /opt/bwrap",
        ),
        ("proc/sys/kernel/unprivileged_userns_clone", "0\n", "unprivileged_userns_clone=1"),
        ("proc/sys/user/max_user_namespaces", "0\n", "max_user_namespaces=15000"),
        (".dockerenv", "", "seccomp=unconfined"),
    ],
)
def test_each_obstacle_has_its_fix(tmp_path, file, text, fix):
    assert not any(each.found for each in obstacles("/opt/bwrap", str(tmp_path)))
    write(tmp_path / file, text)
    [obstacle] = [each for each in obstacles("/opt/bwrap", str(tmp_path)) if each.found]
    assert fix in obstacle.fix
