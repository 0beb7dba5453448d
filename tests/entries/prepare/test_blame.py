"""What this machine lacks holds a bot up. Only what the bot got wrong is its problem."""

import errno
import os
import shutil
import zipfile
from pathlib import Path

import pytest

from blottleships.entries.archives.unpack import unpack
from blottleships.entries.discover.folder import load_tournament
from blottleships.entries.errors import HeldUp
from blottleships.entries.prepare.blame import lost_files
from blottleships.entries.prepare.pipeline import prepare
from blottleships.errors import ManagerTrouble
from tests.support.entries import output_of, prepared, write_event, write_script
from tests.support.machine import Machine
from tests.support.settings import write
from tests.support.system import require

MAIN = '#include <stdio.h>\nint main() { puts("ready"); }'
BY_MAKE = 'build = "make"\ncommand = "./bot"'
PYTHON_BOT = "print('ready PLAYER_VERSION')"
modes = pytest.mark.parametrize("top", ['sandbox = "required"', 'sandbox = "off"'])

# The tool that each entry needs, and its files.
NEEDY = {
    "guessed": ("cc", {"bot.c": MAIN}),
    "named": ("gcc", {"b.c": MAIN, "bot.toml": 'build = "gcc b.c -o b"\ncommand = "./b"'}),
    "alias": ("cc", {"b.c": MAIN, "bot.toml": 'build = "clang b.c -o b"\ncommand = "./b"'}),
    "recipe": ("gcc", {"b.c": MAIN, "Makefile": "bot:\n\tgcc b.c -o bot", "bot.toml": BY_MAKE}),
    "implicit": ("g++", {"bot.cpp": MAIN, "Makefile": "bot: bot.cpp", "bot.toml": BY_MAKE}),
    "both-ways": ("g++", {"bot.cpp": MAIN, "Makefile": "bot:\n\tg++ bot.cpp -o bot"}),
    "cmake": ("CMake", {"b.c": MAIN, "bot.toml": 'build = "cmake ."\ncommand = "./b"'}),
    "java": ("javac", {"Bot.java": "class Bot { public static void main(String[] a) {} }"}),
    "node": ("node", {"bot.js": "console.log('ready')"}),
    "first-line": ("node", {"bot": "#!/usr/bin/env node\nconsole.log('ready')"}),
    "go": ("go", {"bot.go": "package main\nfunc main() {}"}),
    "cargo": ("cargo", {"src/main.rs": "fn main() {}", "Cargo.toml": '[package]\nname = "b"'}),
    "dotnet": ("dotnet", {"bot.cs": 'Console.WriteLine("ready");'}),
    "old": ("Python 2.7", {"bot.py": 'print "ready"'}),
    "classic": ("Python 2.7", {"bot.py": 'def getPlayer():\n  print "ready"'}),
    "starter": ("python3", {"bot.py": PYTHON_BOT, "bot.toml": 'command = "python3 bot.py"'}),
}
AT_FAULT = {
    "invented": {"bot.toml": 'command = "foo"'},
    "invented-build": {"b.c": MAIN, "bot.toml": 'build = "foocc b.c"\ncommand = "./b"'},
    "pretender": {
        "bot.toml": 'build = "sh b.sh"\ncommand = "./b"',
        "b.sh": "echo 'sh: gcc: not found. No space left on device'; exit 127",
    },
    "stray-file": {
        "bot.py": f"{PYTHON_BOT}\ndef f(:",
        "page.js": "let x",
        "tool.go": "func main()",
    },
}


def enter(folder, entries):
    for key, files in entries.items():
        for name, text in files.items():
            write(folder / "entries" / key / name, text + "\n", executable=text.startswith("#!"))


@pytest.fixture
def machine(tmp_path, monkeypatch):
    for program in ("cc", "make"):
        require(program)
    return Machine(tmp_path).use(monkeypatch)


@modes
async def test_every_entry_that_lacks_a_tool_is_named_and_no_other(tmp_path, machine, top):
    machine.remove("cc", "gcc", "clang", "c++", "g++", "cmake", "javac", "node", "go", "dotnet")
    machine.remove("cargo", "rustc", "python2", "python2.7", "pypy2", "python3")
    enter(tmp_path, {key: files for key, (_, files) in NEEDY.items()} | AT_FAULT)
    with pytest.raises(HeldUp) as raised:
        await prepared(tmp_path, top=top)
    assert raised.value.causes.keys() == NEEDY.keys()
    for key, (tool, _) in NEEDY.items():
        assert tool in (cause := raised.value.causes[key]) and "Install" in cause
        shutil.rmtree(tmp_path / "entries" / key)
    specs, _ = await prepared(tmp_path, top=top)
    assert {key for key, spec in specs.items() if spec.problem} == AT_FAULT.keys()


@pytest.mark.parametrize(
    ("tool", "key"), [("cc", "guessed"), ("gcc", "recipe"), ("make", "recipe")]
)
async def test_a_broken_tool_is_not_remembered_once_it_is_repaired(tmp_path, machine, tool, key):
    enter(tmp_path, {key: NEEDY[key][1]})
    machine.damage(tool)
    with pytest.raises(HeldUp, match=f"{tool} does not work.*cannot open shared object"):
        await prepared(tmp_path)
    machine.install(tool)
    specs, _ = await prepared(tmp_path)
    assert await output_of(specs[key]) == "ready\n"


async def test_a_build_that_hid_a_missing_tool_runs_again(tmp_path, machine):
    script = {"b.sh": "cc b.c -o b; true", "bot.toml": 'build = "sh b.sh"\ncommand = "./b"'}
    enter(tmp_path, {"quiet": {"b.c": MAIN, **script}})
    machine.remove("cc")
    with pytest.raises(HeldUp):
        await prepared(tmp_path)
    machine.install("cc")
    specs, _ = await prepared(tmp_path)
    assert await output_of(specs["quiet"]) == "ready\n"


async def test_a_compiler_that_makes_nothing_and_reports_success(tmp_path, machine):
    enter(tmp_path, {"plain": {"bot.c": MAIN}})
    machine.remove("cc")
    write_script(machine.programs / "cc", "exit 0")
    with pytest.raises(HeldUp):
        await prepared(tmp_path)
    machine.install("cc")
    specs, _ = await prepared(tmp_path)
    assert await output_of(specs["plain"]) == "ready\n"


async def test_a_lesser_program_is_not_chosen_because_a_compiler_is_missing(tmp_path, machine):
    real = MAIN.replace("ready", "ready PLAYER_VERSION in C")
    enter(tmp_path, {"mixed": {"bot.c": real, "tool.py": "print('ready')"}})
    machine.remove("cc")
    with pytest.raises(HeldUp):
        await prepared(tmp_path)
    machine.install("cc")
    specs, _ = await prepared(tmp_path)
    assert "in C" in await output_of(specs["mixed"])


async def test_a_tool_that_the_bot_can_do_without_holds_up_nothing(tmp_path, machine):
    project = {"bot.c": MAIN, "Makefile": "bot:\n\tcc bot.c -o bot"}
    enter(tmp_path, {"project": project, "viewer": {"bot.py": PYTHON_BOT, "page.js": "let x"}})
    machine.remove("make", "node")
    specs, _ = await prepared(tmp_path)
    for key in ("project", "viewer"):
        assert "ready" in await output_of(specs[key])


DAMAGE = {
    "deleted": Path.unlink,
    "emptied": lambda path: path.write_text(""),
    "overwritten": lambda path: path.write_bytes(bytes(path.stat().st_size)),
}


@modes
@pytest.mark.parametrize("damage", DAMAGE)
async def test_whatever_is_damaged_in_the_cache_is_made_again(tmp_path, top, damage):
    built = {"bot.toml": 'build = "cp text bot.sh"\ncommand = "sh bot.sh"', "text": "echo ready"}
    enter(tmp_path, {"built": built, "plain": {"bot.sh": "echo ready"}})
    with zipfile.ZipFile(tmp_path / "entries" / "packed.zip", "w") as archive:
        archive.writestr("bot.sh", "echo ready from a zip")
    before, _ = await prepared(tmp_path, top=top)
    for path in (tmp_path / ".blottleships").rglob("bot.sh"):
        DAMAGE[damage](path)
    keys = ("built", "plain", "packed")
    assert all(lost_files(before[key]) for key in keys)
    after, _ = await prepared(tmp_path, top=top)
    for key in keys:
        assert after[key].content_hash == before[key].content_hash
        assert "ready" in await output_of(before[key])


async def test_an_unpacked_entry_that_vanishes_before_it_is_prepared(tmp_path):
    (tmp_path / "entries").mkdir()
    with zipfile.ZipFile(tmp_path / "entries" / "packed.zip", "w") as archive:
        archive.writestr("bot.sh", "echo ready")
    settings, tournament = load_tournament(str(write_event(tmp_path)), None)
    shutil.rmtree(tmp_path / ".blottleships")
    with pytest.raises(HeldUp, match="packed"):
        await prepare(tournament.bots, settings, print)


async def test_a_cache_from_a_backup_is_whole(tmp_path):
    write_script(tmp_path / "entries" / "plain" / "bot.sh", "echo ready")
    specs, _ = await prepared(tmp_path)
    for path in (tmp_path / ".blottleships").rglob("bot.sh"):
        os.utime(path, (0, 0))
    assert specs["plain"].cached and lost_files(specs["plain"]) is None


@pytest.mark.parametrize("number", [errno.EMFILE, errno.ENOMEM, errno.EIO])
def test_an_archive_is_not_called_damaged_when_reading_fails(tmp_path, monkeypatch, number):
    with zipfile.ZipFile(tmp_path / "bot.zip", "w") as archive:
        archive.writestr("bot.sh", "echo ready")

    def fail(*_):
        raise OSError(number, os.strerror(number))

    monkeypatch.setattr(zipfile.ZipExtFile, "read", fail)
    with pytest.raises(ManagerTrouble, match=os.strerror(number)):
        unpack(str(tmp_path / "bot.zip"), str(tmp_path / "out"))
