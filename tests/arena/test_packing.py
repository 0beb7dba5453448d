import io
import os
import subprocess
import sys
import zipfile

import pytest

from blottleships.arena.packing import ignored_paths, packed
from blottleships.entries.archives.unpack import unpack
from blottleships.errors import BlottleshipsError
from tests.support.settings import write
from tests.support.system import require


@pytest.fixture
def folder(tmp_path):
    write(tmp_path / "mine" / "bot.py", "the bot")
    return tmp_path / "mine"


def sent(folder):
    """The paths in the zip, and what was said."""
    said = []
    _, content = packed(str(folder), said.append)
    return set(zipfile.ZipFile(io.BytesIO(content)).namelist()), said


def test_links_are_sent_as_copies_and_those_from_outside_are_said(folder, tmp_path):
    write(tmp_path / "common" / "deep" / "grid.py", "shared")
    write(tmp_path / "notes.txt", "private")
    (folder / "logs").mkdir()
    links = {"lib": "../common", "n.txt": "../notes.txt", "twin.py": "bot.py", "out": "logs"}
    for name, target in links.items():
        (folder / name).symlink_to(target)
    (tmp_path / "shortcut").symlink_to(folder)
    said = []
    name, content = packed(str(tmp_path / "shortcut"), said.append)
    assert [line.split()[0] for line in said] == ["lib", "n.txt"]
    assert str(tmp_path / "common") in said[0]

    (tmp_path / name).write_bytes(content)
    unpack(str(tmp_path / name), str(there := tmp_path / "there"))
    assert (there / "lib" / "deep" / "grid.py").read_text() == "shared"
    assert (there / "twin.py").read_text() == "the bot"
    assert (there / "logs").is_dir()


@pytest.mark.parametrize(
    ("target", "why"),
    [("absent", "broken"), ("odd", "broken"), (".", "contains it"), ("..", "contains it"),
     ("/", "contains it"), ("/dev/zero", "device"), (None, "pipe")],
)  # fmt: skip
def test_what_cannot_be_sent_is_named(folder, target, why):
    os.symlink(target, folder / "odd") if target else os.mkfifo(folder / "odd")
    paths, [said] = sent(folder)
    assert paths == {"bot.py"} and "odd" in said and why in said


def test_a_loop_through_other_folders_ends(folder, tmp_path):
    for name, target in (("mine", "a"), ("a", "b"), ("b", "a")):
        (tmp_path / name).mkdir(exist_ok=True)
        (tmp_path / name / "next").symlink_to(f"../{target}")
    paths, said = sent(folder)
    assert paths == {"bot.py", "next/", "next/next/"} and "next/next/next" in said[-1]


def test_unreadable_files_and_folders_are_named(folder):
    write(folder / "shut" / "a.py", "")
    write(folder / "secret.py", "").chmod(0)
    (folder / "shut").chmod(0)
    program = "from blottleships.arena.packing import packed; packed('.', print)"
    # In a namespace with no users, even root may not read everything.
    command = [require("unshare"), "--user", sys.executable, "-c", program]
    said = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True).stdout
    (folder / "shut").chmod(0o700)
    assert "secret.py cannot be read" in said and "shut cannot be read" in said


def test_a_folder_with_nothing_to_send_is_refused(tmp_path):
    write(tmp_path / ".git" / "HEAD", "")
    with pytest.raises(BlottleshipsError, match="no files"):
        sent(tmp_path)


def test_submit_and_a_browser_leave_out_the_same_files(folder):
    kept = ["app/Bot.csproj", "bin/run.sh", "bot.py"]
    others = ["app/obj/a/b.json", "app/bin/Bot.dll", ".git/HEAD", "out/CACHEDIR.TAG", "out/x"]
    for path in kept + others:
        write(folder / path, "")
    ignored = ignored_paths("\0".join(kept + others))
    assert ignored == [".git", "app/bin", "app/obj", "out/CACHEDIR.TAG", "out/x"]
    paths, [said] = sent(folder)
    assert sorted(path for path in paths if not path.endswith("/")) == kept
    assert ", ".join(ignored) in said
