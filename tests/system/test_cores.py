"""CPU quotas, read from made-up control groups."""

import pytest

from blottleships.system import cores

pytestmark = pytest.mark.quick


def machine(folder, groups, mounts, files):
    """`mounts` are (kind, the group that is mounted, where)."""
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text + "\n")
    (folder / "cgroup").write_bytes(groups)
    lines = ["20 1 8:1 / / rw - ext4 /dev/sda1 rw\n"]
    for kind, root, top in mounts:
        place = str(folder / top).replace(" ", r"\040")
        lines.append(f"30 20 0:26 {root} {place} rw shared:4 - {kind} cgroup rw\n")
    (folder / "mountinfo").write_text("".join(lines))
    return folder


@pytest.mark.parametrize(
    ("groups", "root", "files", "quota"),
    [
        (b"0::/\n", "/", {"c/cpu.max": "200000 100000"}, 2),
        (b"0::/\n", "/", {"c/cpu.max": "max 100000"}, None),
        (b"0::/a/b\n", "/", {"c/a/b/cpu.max": "max 100000", "c/a/cpu.max": "75000 50000"}, 1.5),
        (b"0::/a/b\n", "/", {"c/a/b/cpu.max": "1 2", "c/cpu.max": "8 1"}, 0.5),
        (b"0::/a\n", "/", {"c/other/cpu.max": "1 1"}, None),
        (b"0::/docker/x/job\n", "/docker/x", {"c/job/cpu.max": "3 1"}, 3),
        (b"0::/\n", "/docker/x", {"c/cpu.max": "3 1"}, 3),
        (b"0::/caf\xe9\n", "/", {"c/cpu.max": "4 1"}, 4),
        (b"0::/\n", "/", {"c/cpu.max": "nonsense"}, None),
        (b"0::/\n", "/", {"c/cpu.max": "1 0"}, None),
    ],
)
def test_the_tightest_quota_above_us_counts(tmp_path, groups, root, files, quota):
    assert cores.cpu_quota(machine(tmp_path, groups, [("cgroup2", root, "c")], files)) == quota


@pytest.mark.parametrize(("limit", "quota"), [("250000", 2.5), ("-1", None)])
def test_the_older_kind_of_group(tmp_path, limit, quota):
    groups = b"5:cpuset:/elsewhere\n4:cpu,cpuacct:/job\n0::/\n"
    files = {"c pu/job/cpu.cfs_quota_us": limit, "c pu/job/cpu.cfs_period_us": "100000"}
    assert cores.cpu_quota(machine(tmp_path, groups, [("cgroup", "/", "c pu")], files)) == quota


def test_without_proc_there_is_no_quota(tmp_path):
    assert cores.cpu_quota(tmp_path) is None


@pytest.mark.parametrize(("quota", "count"), [(None, 64), (2, 2), (2.5, 2), (0.5, 1), (100, 64)])
def test_no_more_cores_are_counted_than_the_quota_pays_for(monkeypatch, quota, count):
    monkeypatch.setattr(cores, "usable_cores", lambda: list(range(64)))
    monkeypatch.setattr(cores, "cpu_quota", lambda: quota)
    assert cores.core_count() == count
