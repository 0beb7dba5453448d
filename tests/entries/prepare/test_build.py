"""Builds run once, in a copy, against the clock, and leave a log."""

import os
import re
from pathlib import Path

import pytest
import trio

from blottleships.errors import ManagerTrouble
from blottleships.sandbox.supervisor_pool import Supervisors
from tests.support.entries import output_of, outputs, prepared, write_script
from tests.support.settings import write

OFF = 'sandbox = "off"'
# Each build leaves a different stamp.
STAMPING = 'command = "cat stamp"\nbuild = ["sh", "-c", "mktemp -u > stamp"]'


def submit(event, name, script):
    write_script(event / "entries" / name / "make", script)
    write(event / "entries" / name / "bot.toml", 'command = "cat made"\nbuild = "./make"')


def log_of(spec):
    return Path(spec.build_log_path).read_text()


@pytest.mark.parametrize("top", ['sandbox = "required"', 'sandbox = "off"'])
async def test_a_build_runs_once_until_the_entry_changes(tmp_path, top):
    entry = write(tmp_path / "entries" / "ada" / "bot.toml", STAMPING).parent
    first = await outputs(tmp_path, top=top)
    assert await outputs(tmp_path, top=top) == first
    assert os.listdir(entry) == ["bot.toml"]
    write(entry / "bot.c", "")
    assert await outputs(tmp_path, top=top) != first


async def test_a_build_runs_again_when_a_file_that_it_names_elsewhere_changes(tmp_path):
    (tmp_path / "ada").mkdir()
    bots = '[bots.ada]\ndirectory = "ada"\ncommand = "cat made"\nbuild = "cp ../src/bot made"'
    for version in ("first", "second"):
        write(tmp_path / "src" / "bot", version)
        assert await outputs(tmp_path, bots) == {"ada": version}


async def test_two_runs_at_once_share_one_build(tmp_path):
    write(tmp_path / "entries" / "ada" / "bot.toml", STAMPING)
    stamps = []

    async def run():
        stamps.append(await outputs(tmp_path))

    async with trio.open_nursery() as nursery:
        nursery.start_soon(run)
        nursery.start_soon(run)
    assert stamps[0] == stamps[1]


async def test_a_build_that_was_cut_short_begins_again_from_nothing(tmp_path):
    submit(
        tmp_path,
        "ada",
        "[ -e begun ] && exit 1; touch begun; until [ -e made ]; do sleep 0.02; done",
    )

    async def beginning():
        while not (marks := list(tmp_path.glob(".blottleships/builds/*/begun"))):  # noqa: ASYNC110
            await trio.sleep(0.02)
        return marks[0]

    async with trio.open_nursery() as nursery:
        nursery.start_soon(prepared, tmp_path, "", OFF)
        mark = await beginning()
        nursery.cancel_scope.cancel()
    mark.rename(mark.with_name("half"))

    async def let_it_finish():
        write((await beginning()).with_name("made"), "whole")

    async with trio.open_nursery() as nursery:
        nursery.start_soon(let_it_finish)
        assert await outputs(tmp_path, top=OFF) == {"ada": "whole"}
    assert not mark.with_name("half").exists()


async def test_a_file_that_is_deleted_as_the_build_starts_is_our_trouble(tmp_path, monkeypatch):
    async def after_deleting(*arguments, really=Supervisors.run_to_end):
        for file in tmp_path.glob(".blottleships/builds/*/book"):
            file.unlink()
        return await really(*arguments)

    submit(tmp_path, "ada", "cp book made")
    write(tmp_path / "entries/ada/book", "whole")
    with monkeypatch.context() as patch, pytest.raises(ManagerTrouble, match="deleted"):
        patch.setattr(Supervisors, "run_to_end", after_deleting)
        await prepared(tmp_path)
    assert await outputs(tmp_path) == {"ada": "whole"}


async def test_the_log_of_a_good_build_is_kept_under_the_bots_name(tmp_path):
    submit(tmp_path, "Zoë's bot", "echo compiling; echo careful >&2; touch made")
    await prepared(tmp_path)
    [log] = (tmp_path / ".blottleships" / "logs").iterdir()
    assert re.fullmatch(r"Zoë_s_bot-\w{8}\.log", log.name)
    assert log.read_text() == "compiling\ncareful\n"


async def test_a_failed_build_costs_only_its_own_entry(tmp_path):
    submit(tmp_path, "good", "echo fine > made")
    submit(tmp_path, "bad", r"printf 'first\nbot.c:1: error: \033[2Jno\nlast\n'; exit 2")
    submit(tmp_path, "idle", "true")
    write(tmp_path / "entries" / "idle" / "bot.toml", 'command = "./bot"\nbuild = "./make"')
    write(tmp_path / "entries" / "exotic" / "bot.toml", 'command = "./bot"\nbuild = "cobolc x"')
    submit(tmp_path, "locked", "mkdir -p a/b; touch a/b/c; chmod 0 a/b a .; exit 1")
    submit(tmp_path, "nested", "perl -e 'mkdir q(a) and chdir q(a) for 1 .. 2500'; exit 1")
    specs, _ = await prepared(tmp_path)
    assert await output_of(specs["good"]) == "fine\n"
    problem = specs["bad"].problem
    assert "status 2: bot.c:1: error: " in problem
    assert specs["bad"].build_log_path not in problem
    assert "\x1b" not in problem
    assert log_of(specs["bad"]) == "first\nbot.c:1: error: \x1b[2Jno\nlast\n"
    assert "'./bot' does not exist" in specs["idle"].problem
    assert "'cobolc' is not installed" in specs["exotic"].problem
    for key in ("locked", "nested"):
        assert "status 1" in specs[key].problem


async def test_a_build_is_stopped_at_its_time_limit(tmp_path):
    submit(tmp_path, "slow", "sleep 200")
    specs, _ = await prepared(tmp_path, top='sandbox = "required"\nbuild_time = "100ms"')
    assert "0.1 s" in specs["slow"].problem and "build_time" in specs["slow"].problem


async def test_a_flood_of_output_leaves_the_last_megabyte(tmp_path):
    submit(tmp_path, "loud", "head -c 5000000 /dev/zero; echo the end; exit 1")
    log = log_of((await prepared(tmp_path)).specs["loud"])
    assert len(log) == 1 << 20
    assert log.endswith("the end\n")


async def test_a_failed_build_is_tried_again_by_the_next_run(tmp_path):
    (tmp_path / "ada").mkdir()
    bots = """[bots.ada]
    directory = "ada"
    command = "cat made"
    build = "./make"
    read = "library"
    """
    write_script(tmp_path / "ada" / "make", f"cp {tmp_path}/library made")
    assert (await prepared(tmp_path, bots)).specs["ada"].problem
    write(tmp_path / "library", "installed")
    assert await outputs(tmp_path, bots) == {"ada": "installed"}


async def test_a_name_too_long_for_the_copy_costs_only_its_own_entry(tmp_path):
    submit(tmp_path, "a", "touch made")
    path = tmp_path / "entries" / "a"
    while len(os.fsencode(path)) < 4080:
        path /= "x" * min(200, 4090 - len(os.fsencode(path)))
    write(path, "")
    assert "name too long" in (await prepared(tmp_path)).specs["a"].problem
