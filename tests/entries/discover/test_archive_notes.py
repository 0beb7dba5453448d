"""A folder and its archive are the same entry, or `check` says why they are not."""

import gzip
import os
import shutil
import tarfile

import pytest

from blottleships.entries.archives.unpack import unpack
from blottleships.entries.discover.bot_argument import named_bots
from blottleships.entries.errors import Unplayable
from tests.support.downloads import JAVASCRIPT, PYTHON, READY, C, settings_in, write_files, zipped
from tests.support.entries import outputs, write_script
from tests.support.settings import write
from tests.support.system import require

SCRIPT = f"print({READY!r})\n"


async def test_a_folder_and_its_archive_play_alike(tmp_path):
    require("cc"), require("make")
    entries = {
        "capitals": {"Bot.c": "int f(void) { return 1; }", "bot.c": C},
        "data": {"bot.toml": 'command = "sh run"', "run": "zcat a.gz", "a.gz": gzip.compress(b"1")},
        "zipapp": {
            "bot.toml": 'command = "python3 a.zip"',
            "a.zip": zipped({"__main__.py": SCRIPT}),
        },
        "only zip": {"bot.toml": 'command = "python3 b.py"', "a.zip": zipped({"b.py": SCRIPT})},
        "helper": {"bot.toml": 'command = "sh run"', "run": "./go", "go": "#!/bin/sh\necho go"},
        "stale": {
            "bot.toml": 'command = "./bot"\nbuild = "make bot"',
            "bot.c": C,
            "bot": b"\xcf\xfa\xed\xfe",
        },
    }
    folder = tmp_path / "entries"
    for name, files in entries.items():
        write_files(folder / name, files)
    for name in entries:
        shutil.make_archive(folder / f"{name} packed", "tar", folder / name)
    said = await outputs(tmp_path)
    assert all(said[name] and said[name] == said[f"{name} packed"] for name in entries)


def notes(tmp_path):
    [bot] = named_bots([str(tmp_path / "bot")], settings_in(tmp_path), True, as_entries=True)
    return [note for note in bot.found.notes if "archive" in note]


ODD_FILES = {
    "link": lambda odd: (odd / "a").symlink_to("../bot.py"),
    "broken link": lambda odd: (odd / "a").symlink_to("nowhere"),
    "pipe": lambda odd: os.mkfifo(odd / "a"),
    "deep": lambda odd: write_files(odd, {"x/" * 41 + "y": ""}),
    "drive": lambda odd: write_files(odd.parent, {"C:\\logs\\a.txt": ""}),
}


@pytest.mark.quick
@pytest.mark.parametrize("kind", ODD_FILES)
def test_check_says_that_an_archive_would_be_refused(tmp_path, kind):
    write_files(tmp_path / "bot", {"bot.py": PYTHON, "odd/b": "", "node_modules/.bin/c": ""})
    (tmp_path / "bot/node_modules/.bin/tool").symlink_to("c")
    assert notes(tmp_path) == []
    ODD_FILES[kind](tmp_path / "bot" / "odd")
    assert "refused" in notes(tmp_path)[0]
    with tarfile.open(tmp_path / "bot.tar", "w") as archive:
        archive.add(tmp_path / "bot", arcname="")
    with pytest.raises(Unplayable):
        unpack(str(tmp_path / "bot.tar"), str(tmp_path / "out"))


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


@pytest.mark.quick
def test_check_says_that_a_data_file_or_the_whole_folder_would_be_left_out(tmp_path):
    write_files(tmp_path / "bot", {"bot.py": f"open('a~')\n{PYTHON}", "a~": "", "b~": ""})
    [note] = notes(tmp_path)
    assert "a~" in note
    write_files(tmp_path / "bot", {"bot.py": f"open('a')\n{PYTHON}", "a": ""})
    assert notes(tmp_path) == []
    write_files(tmp_path / "bot", {"CACHEDIR.TAG": ""})
    assert "empty" in notes(tmp_path)[0]


@pytest.mark.quick
def test_check_says_that_linked_libraries_would_be_left_out(tmp_path):
    modules = write_files(tmp_path / "bot" / "node_modules", {".pnpm/a/index.js": ""})
    write_files(tmp_path / "bot", {"bot.js": JAVASCRIPT})
    (modules / "a").symlink_to(".pnpm/a")
    assert "links" in notes(tmp_path)[0]
    (modules / "a").unlink(), shutil.copytree(modules / ".pnpm/a", modules / "a")
    assert notes(tmp_path) == []


@pytest.mark.quick
def test_check_says_that_a_script_would_not_be_executable(tmp_path):
    write_files(tmp_path / "bot", {"bot.toml": 'command = "sh a.sh"', "a.sh": "./go"})
    write(tmp_path / "bot" / "go", "echo", executable=True)
    assert "#!" in notes(tmp_path)[0]
    write(tmp_path / "bot" / "go", "#!/bin/sh\necho", executable=True)
    assert notes(tmp_path) == []
