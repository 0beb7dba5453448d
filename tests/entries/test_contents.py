"""A content hash says which version of an entry played."""

import os
import shutil

import pytest

from blottleships.entries import contents
from tests.support.command import blottleships, exported
from tests.support.entries import prepared, write_event, write_script
from tests.support.mocks import MOCK_BOT
from tests.support.settings import write

OFF = 'sandbox = "off"'
CHANGES = {
    "content": lambda entry: write(entry / "data" / "book", "other"),
    "name": lambda entry: (entry / "data" / "book").rename(entry / "book"),
    "new file": lambda entry: write(entry / ".hidden", ""),
    "executable": lambda entry: (entry / "data" / "book").chmod(0o755),
    "link": lambda entry: (entry / "link").symlink_to("nowhere"),
}


@pytest.fixture
def entry(tmp_path):
    folder = write_script(tmp_path / "event" / "entries" / "ada" / "bot", "true").parent
    write(folder / "bot.toml", 'command = "./bot"')
    write(folder / "data" / "book", "openings")
    return folder


async def hash_of(event, bots=""):
    spec = (await prepared(event, bots, OFF)).specs["ada"]
    assert spec.problem is None and len(spec.content_hash) == 64
    return spec.content_hash


@pytest.mark.parametrize("change", CHANGES)
async def test_any_change_to_an_entry_changes_its_hash(entry, change):
    before = await hash_of(entry.parents[1])
    CHANGES[change](entry)
    assert await hash_of(entry.parents[1]) != before


async def test_place_times_caches_and_neighbours_do_not(entry, tmp_path):
    before = await hash_of(entry.parents[1])
    os.utime(entry / "bot", (0, 0))
    for name in ("__pycache__/bot.pyc", ".git/HEAD", "env/pyvenv.cfg", "../bob.txt"):
        write(entry / name, "")
    (entry / "empty").mkdir()
    os.mkfifo(entry / "pipe")
    assert await hash_of(shutil.move(entry.parents[1], tmp_path / "moved")) == before


async def test_a_bot_among_the_organizers_files_is_hashed_by_what_it_names(tmp_path):
    bots = '[bots.ada]\ncommand = "sh ada.sh"'
    write(tmp_path / "ada.sh", "1")
    before = await hash_of(tmp_path, bots)
    write(tmp_path / "notes", "")
    assert await hash_of(tmp_path, bots) == before
    write(tmp_path / "ada.sh", "2")
    assert await hash_of(tmp_path, bots) != before


async def test_an_entry_over_the_limits_is_refused_unread(entry, monkeypatch):
    with (entry / "huge").open("wb") as sparse:
        sparse.truncate(contents.MOST_BYTES + 1)
    specs, _ = await prepared(entry.parents[1], top=OFF)
    assert "20,000 files and 1 GB" in specs["ada"].problem
    (entry / "huge").unlink()
    assert (await prepared(entry.parents[1], top=OFF)).specs["ada"].problem is None
    monkeypatch.setattr(contents, "MOST_FILES", 3)
    assert "3 files" in (await prepared(entry.parents[1], top=OFF)).specs["ada"].problem


async def test_the_organizers_own_large_bot_plays_without_a_hash(tmp_path):
    with write(tmp_path / "ada" / "huge", "").open("wb") as sparse:
        sparse.truncate(contents.MOST_BYTES + 1)
    specs, [warning] = await prepared(tmp_path, '[bots.ada]\ndirectory = "ada"\ncommand = "true"')
    assert (specs["ada"].problem, specs["ada"].content_hash) == (None, None)
    assert "'ada' gets no content hash" in warning


def test_run_builds_confines_and_hashes_entries_and_reports_the_broken(tmp_path):
    event = tmp_path / "coupe d'été"
    entries = event / "entries"
    write(entries / "Zoë's bot" / "mon robot.py", MOCK_BOT.read_text())
    write(
        entries / "Zoë's bot" / "bot.toml",
        """command = "python3 -S bâti.py"\nbuild = "cp 'mon robot.py' bâti.py" """,
    )
    write(entries / "missing" / "bot.toml", 'command = "./bot"')
    write(entries / "plain" / "bot.toml", 'command = "./bot"')
    write(entries / "plain" / "bot", "no program")
    write(entries / "unbuilt" / "bot.toml", 'command = "./bot"\nbuild = "false"')
    write_event(event, tournament='bots = ["one"]\ngames = 1\nmove_time = 60\nstart_time = 60')
    said = blottleships("run", "--workers", 1, cwd=event).stderr
    assert "missing cannot start: The program './bot' does not exist" in said
    assert "plain cannot start: './bot' is not executable" in said
    assert "unbuilt cannot start: The build failed" in said

    export = exported(event)
    games = [game for match in export["matches"] for game in match["games"]]
    faulty = {game["fault"]["bot"] for game in games if game["fault"]}
    assert faulty <= {"missing", "plain", "unbuilt"}
    assert sorted(game["reason"] for game in games) == ["no-show"] * 9 + ["sunk"]
    hashes = {entrant["bot"]: entrant["content_hash"] for entrant in export["entrants"]}
    assert len(hashes["Zoë's bot"]) == 64
