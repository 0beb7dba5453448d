"""A bot has a user and a home, and can write where it starts. A build's folder is bounded."""

import os
import random
import sys

import pytest

from blottleships.entries.prepare import confinement
from blottleships.sandbox.start_folder import MOST_BYTES, MOST_FILES
from tests.support.entries import output_of, outputs, prepared, write_script
from tests.support.settings import write

PLACES = {
    "submitted": ("entries/ada", ""),
    "built": ("ada", '[bots.ada]\ndirectory = "ada"\ncommand = "sh bot"\nbuild = "true"'),
    "in its own folder": ("ada", '[bots.ada]\ndirectory = "ada"\ncommand = "sh bot"'),
    "beside the settings": (".", '[bots.ada]\ncommand = "sh bot"'),
}


def enter(event, script, place="submitted"):
    folder, table = PLACES[place]
    write_script(event / folder / "bot", script)
    if place == "submitted":
        write(event / folder / "bot.toml", 'command = "sh bot"')
    return event / folder, table


async def test_it_has_a_user_a_home_and_a_host(tmp_path):
    source = """import getpass, grp, os, pathlib, pwd, socket, sqlite3
pathlib.Path.home().joinpath(".cache").mkdir()
sqlite3.connect("games.db").executescript("pragma journal_mode = wal; create table shots (x)")
print(getpass.getuser(), pwd.getpwuid(os.getuid()).pw_dir, grp.getgrgid(os.getgid()).gr_name)
print(socket.gethostbyname(socket.gethostname()), os.environ["ODD"])"""
    write(tmp_path / "ada" / "bot.py", source)
    table = f"""[bots.ada]\ndirectory = "ada"\ncommand = "{sys.executable} -S bot.py"
    env = {{ "ODD" = "it's $HOME" }}"""
    assert await outputs(tmp_path, table) == {"ada": "bot /tmp bot\n127.0.0.1 it's $HOME\n"}


@pytest.mark.parametrize("place", PLACES)
async def test_what_it_writes_is_its_own_and_gone_at_the_next_start(tmp_path, place):
    script = """set -e; ls log; echo more >> data/notes; cat data/notes; mkdir -p new/folder
    touch log/today; mv data moved; rm -r moved"""
    folder, table = enter(tmp_path, script, place)
    write(folder / "data" / "notes", "first\n")
    (folder / "log").mkdir()
    spec = (await prepared(tmp_path, table)).specs["ada"]
    before = sorted(tmp_path.rglob("*"))
    for _ in range(2):
        assert await output_of(spec) == "first\nmore\n"
    assert sorted(tmp_path.rglob("*")) == before
    assert (folder / "data" / "notes").read_text() == "first\n"


async def test_what_is_too_large_to_copy_is_there_to_read(tmp_path):
    script = """wc -c < data/book; ls many | wc -l
    for path in data/book many/new data/notes new; do (: >> $path) 2>&- && echo $path; done"""
    folder, _ = enter(tmp_path, script)
    write(folder / "data" / "notes", "")
    os.truncate(write(folder / "data" / "book", ""), MOST_BYTES + 1)
    for number in range(MOST_FILES + 20):
        write(folder / "many" / str(number), "")
    seen = (await outputs(tmp_path))["ada"].split()
    assert seen == [str(MOST_BYTES + 1), str(MOST_FILES + 20), "data/notes", "new"]


async def test_a_crowded_folder_can_still_be_written(tmp_path):
    folder, _ = enter(tmp_path, "touch new && ls | wc -l")
    for number in range(2 * MOST_FILES):
        write(folder / str(number), "")
    assert int((await outputs(tmp_path))["ada"]) == 2 * MOST_FILES + 3


async def test_no_name_of_a_file_stops_the_sandbox(tmp_path, monkeypatch):
    """Or else a bot could make its failure ours."""
    monkeypatch.setattr("blottleships.sandbox.start_folder.MOST_BYTES", 4 << 20)
    monkeypatch.setattr("blottleships.sandbox.start_folder._FILE_COST", 200_000)
    folder, _ = enter(tmp_path, "find . -type f -exec cat {} + | tr -cd @")
    chance = random.Random(1)
    pieces = ["\n", " ", "\\", "\\040", "-", "'", "\udce9", " (deleted)", "x" * 40, "\t"]
    for number in range(40):
        write(folder / f"{number}{''.join(chance.choices(pieces, k=3))}", "@")
    (folder / "loop").symlink_to("loop")
    assert (await outputs(tmp_path))["ada"] == "@" * 41


async def test_a_neighbour_whose_name_is_not_utf_8_is_shown(tmp_path):
    _, table = enter(tmp_path, "cat caf*", "beside the settings")
    write(tmp_path / os.fsdecode(b"caf\xe9"), "latte")
    assert await outputs(tmp_path, table) == {"ada": "latte"}


async def test_the_kernel_bounds_what_it_writes(tmp_path, monkeypatch):
    monkeypatch.setattr(confinement, "SCRATCH", 1 << 20)
    enter(tmp_path, "for f in here /tmp/there; do head -c 9M /dev/zero > $f; wc -c < $f; done 2>&-")
    assert (await outputs(tmp_path))["ada"].split() == [str(1 << 20)] * 2


@pytest.mark.parametrize("build", ["head -c 9M /dev/zero > big; true", "truncate -s 1T a"])
async def test_a_build_that_writes_too_much_fails_and_leaves_nothing(tmp_path, monkeypatch, build):
    monkeypatch.setattr(confinement, "BUILD_BYTES", 1 << 20)
    folder, _ = enter(tmp_path, build)
    write(folder / "bot.toml", 'command = "true"\nbuild = "sh bot"')
    assert "more than 1 GB" in (await prepared(tmp_path)).specs["ada"].problem
    assert sum(file.stat().st_size for file in tmp_path.rglob("*") if file.is_file()) < 1 << 20
