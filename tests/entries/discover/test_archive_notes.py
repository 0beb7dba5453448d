"""A folder and its archive are the same entry, or `check` says why they are not."""

import gzip
import os
import shutil

import pytest

from blottleships.entries.discover.bot_argument import named_bots
from tests.support.downloads import PYTHON, READY, C, settings_in, write_files, zipped
from tests.support.entries import outputs, write_script
from tests.support.system import require

SCRIPT = f"print({READY!r})\n"
ZIPAPP = zipped({"__main__.py": SCRIPT})


async def test_a_folder_and_its_archive_play_alike(tmp_path):
    require("cc")
    entries = {
        "capitals": {"Bot.c": "int f(void) { return 1; }", "bot.c": C},
        "links": {"v/2.py": f"open('data/a')\n{SCRIPT}", "d/a": ""},
        "data": {"bot.toml": 'command = "sh run"', "run": "zcat a.gz", "a.gz": gzip.compress(b"1")},
        "zipapp": {
            "bot.toml": 'command = "python3 a.zip"',
            "a.zip": zipped({"__main__.py": SCRIPT}),
        },
    }
    folder = tmp_path / "entries"
    for name, files in entries.items():
        write_files(folder / name, files)
    for name, target in {"v/data": "../d", "v/bot.py": "2.py", "broken": "/nowhere"}.items():
        (folder / "links" / name).symlink_to(target)
    os.mkfifo(folder / "links" / "pipe")
    for name in entries:
        shutil.make_archive(folder / f"{name} packed", "tar", folder / name)
    said = await outputs(tmp_path)
    assert all(said[name] and said[name] == said[f"{name} packed"] for name in entries)


def notes(tmp_path):
    [bot] = named_bots([str(tmp_path / "bot")], settings_in(tmp_path), True, as_entries=True)
    return [note for note in bot.found.notes if "upload" in note]


@pytest.mark.quick
@pytest.mark.parametrize("name", ["C:\\logs\\a.txt", "x/" * 41 + "y"])
def test_check_says_that_an_archive_would_be_refused(tmp_path, name):
    write_files(tmp_path / "bot", {"bot.py": PYTHON, name: ""})
    assert "refused" in notes(tmp_path)[0]
    os.replace(tmp_path / "bot" / name, tmp_path / "bot" / "a.txt")
    shutil.rmtree(tmp_path / "bot" / "x", ignore_errors=True)
    assert notes(tmp_path) == []


@pytest.mark.quick
@pytest.mark.parametrize(
    ("user", "text"), [("bot.toml", 'command = "./{}/run"'), ("bot.py", "print(open('{}/run'))")]
)
def test_check_says_that_the_bot_uses_an_ignored_file(tmp_path, user, text):
    write_files(tmp_path / "bot", {"target/CACHEDIR.TAG": "", user: text.format("target")})
    write_script(tmp_path / "bot" / "target" / "run", "")
    assert "target" in notes(tmp_path)[0]
    os.renames(tmp_path / "bot" / "target" / "run", tmp_path / "bot" / "mine" / "run")
    write_files(tmp_path / "bot", {user: text.format("mine")})
    assert notes(tmp_path) == []
