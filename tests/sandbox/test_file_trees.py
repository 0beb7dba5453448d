"""What a build leaves is kept, or the rule that it broke is named."""

import json
import stat

import pytest

from blottleships.sandbox.file_trees import TooLarge, unlock_tree
from tests.support.command import blottleships, exported
from tests.support.entries import prepared, require_sandbox, write_script
from tests.support.settings import write
from tests.support.system import as_ordinary_user

LOCKING = """mkdir -p shut/in unlisted frozen
for file in secret shut/in/file unlisted/file frozen/file; do echo x > $file; done
ln -s "$OUTSIDE" link
chmod 000 secret shut/in shut; chmod 100 unlisted; chmod 500 frozen; chmod 000 ."""


@pytest.mark.parametrize("sandbox", ["required", "off"])
def test_files_that_a_build_locked_are_kept_and_unlocked(tmp_path, sandbox):
    require_sandbox()
    write_script(tmp_path / "ada" / "make", LOCKING)
    outside = write(tmp_path / "outside", "")
    outside.chmod(0o400)
    command = json.dumps(["sh", "-c", "cat secret shut/in/file unlisted/* frozen/file >&2"])
    (tmp_path / "tournaments.toml").write_text(f"""sandbox = "{sandbox}"
    tournaments.t.games = 1
    bots.bob.sample = "random"
    [bots.ada]
    directory = "ada"
    build = "./make"
    command = {command}
    env.OUTSIDE = "{outside}"
    """)
    blottleships("run", "--workers", 1, cwd=tmp_path, under=as_ordinary_user())
    [fault] = exported(tmp_path)["matches"][0]["games"][0]["faults"]
    assert fault["stderr"] == "x\n" * 4
    for path in (tmp_path / ".blottleships").rglob("*"):
        needed = 0o700 if path.is_dir() else 0o600
        assert path.lstat().st_mode & needed == needed, path
    assert stat.S_IMODE(outside.stat().st_mode) == 0o400


@pytest.mark.quick
@pytest.mark.parametrize(("size", "files", "cause"), [(4, 2, "disk"), (5, 1, "file_count")])
def test_too_many_bytes_and_too_many_files_are_told_apart(tmp_path, size, files, cause):
    write(tmp_path / "file", b"12345")
    unlock_tree(str(tmp_path), 5, 2)
    with pytest.raises(TooLarge) as excess:
        unlock_tree(str(tmp_path), size, files)
    assert excess.value.args == (cause,)


async def test_a_build_is_told_only_the_rule_that_it_broke(tmp_path):
    builds = {
        "50,000 files": "seq 50100 | xargs touch",
        "cannot be saved": f"mkdir -p deep/{('d' * 200 + '/') * 21}",
        "256 processes": "for n in $(seq 300); do sleep 60 & done; wait",
    }
    bots = ""
    for number, script in enumerate(builds.values()):
        write_script(tmp_path / f"b{number}" / "make", script)
        bots += f'[bots.b{number}]\ndirectory = "b{number}"\nbuild = "./make"\ncommand = "true"\n'
    specs, _ = await prepared(tmp_path, bots)
    problems = [specs[f"b{number}"].problem for number in range(len(builds))]
    named = [[rule for rule in (*builds, "GB") if rule in each] for each in problems]
    assert named == [[rule] for rule in builds]
    assert "deep/" in problems[1]
