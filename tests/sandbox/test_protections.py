import subprocess
import sys

import pytest

from blottleships.sandbox.protections import obstacles, protections
from tests.support.entries import require_sandbox, write_script
from tests.support.settings import write
from tests.support.system import as_ordinary_user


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


def test_the_command_that_shows_what_is_wrong_works_where_nothing_is(tmp_path, monkeypatch):
    require_sandbox()
    with monkeypatch.context() as broken:
        broken.setenv("PATH", str(write_script(tmp_path / "bwrap", "exit 1").parent))
        broken.setattr("blottleships.sandbox.protections.obstacles", lambda _: [])
        assert not any("ordinary user" in each.fix for each in protections())
        command = protections()[0].fix.partition("run:")[2].split()
    subprocess.run(command, check=True)


def test_an_ordinary_user_has_the_process_limit():
    require_sandbox()
    program = """from blottleships.sandbox.protections import protections
print([each.works for each in protections() if "ordinary user" in each.fix])"""
    said = subprocess.check_output([*as_ordinary_user(), sys.executable, "-c", program])
    assert said == b"[True]\n"
