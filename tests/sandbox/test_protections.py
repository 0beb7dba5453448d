import pytest

from blottleships.sandbox.protections import obstacles
from tests.support.settings import write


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
