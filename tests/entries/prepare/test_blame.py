"""What this machine lacks holds a bot up. Only what the bot got wrong is its problem."""

import errno
import os
import shutil
import zipfile
from pathlib import Path

import pytest

from blottleships.entries import seals
from blottleships.entries.archives.unpack import unpack
from blottleships.entries.discover.folder import load_tournament
from blottleships.entries.errors import HeldUp, MissingTool
from blottleships.entries.prepare import blame
from blottleships.entries.prepare.blame import FaultCheck, lost_files
from blottleships.entries.prepare.language_trials import try_build_tools
from blottleships.entries.prepare.pipeline import prepare
from blottleships.errors import ManagerTrouble
from blottleships.model.match_settings import MatchSettings
from blottleships.model.records import BotSpec
from blottleships.players.launcher import Launcher
from blottleships.players.player import Player
from blottleships.rules.faults import BotFault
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
    "later-target": (
        "node",
        {"a.js": "", "Makefile": "bot: book\nbook:\n\n\tnode a.js", "bot.toml": BY_MAKE},
    ),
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
    "unused-target": {
        "bot.toml": BY_MAKE,
        "Makefile": ".PHONY: view\nbot: # node\n\tfalse\n\nview: bot\n\tnode page.js",
        "page.js": "let x",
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


async def test_a_tool_that_the_sandbox_hides_is_not_called_missing(tmp_path, machine, monkeypatch):
    enter(tmp_path, {"recipe": NEEDY["recipe"][1]})
    (hidden := tmp_path / "programs").mkdir()
    shutil.copy(require("make"), hidden)
    machine.remove("make")
    monkeypatch.setenv("PATH", f"{hidden}:{machine.programs}")
    with pytest.raises(HeldUp, match="programs/make works, but not in the sandbox"):
        await prepared(tmp_path)
    monkeypatch.setenv("PATH", f"/usr/bin:{hidden}")
    specs, _ = await prepared(tmp_path)
    assert await output_of(specs["recipe"]) == "ready\n"


async def test_a_java_that_cannot_run_what_javac_makes(tmp_path, machine):
    enter(tmp_path, {"java": NEEDY["java"][1]})
    machine.remove("java")
    write_script(machine.programs / "java", 'test "$1" = -version')
    specs, _ = await prepared(tmp_path, top='sandbox = "off"')
    with pytest.raises(MissingTool, match="JDK"):
        await FaultCheck().check(specs["java"], at_start=True, signal=None)
    assert lost_files(specs["java"]), "it must be built again, by the repaired JDK"


@pytest.fixture
def kill_for_memory(tmp_path, monkeypatch):
    """A shell command that counts a kill as Linux would, and then dies of it."""
    (events := tmp_path / "vmstat").write_text("pgfault 9\noom_kill 3\n")
    monkeypatch.setattr(blame, "MEMORY_EVENTS", events)
    return f"echo oom_kill 4 > {events}; kill -9 $$"


async def test_a_build_that_is_killed_for_lack_of_memory(tmp_path, kill_for_memory):
    toml = 'build = "sh b.sh"\ncommand = "./b"'
    enter(tmp_path, {"big": {"bot.toml": toml, "b.sh": kill_for_memory}})
    with pytest.raises(HeldUp, match="out of memory"):
        await prepared(tmp_path, top='sandbox = "off"')
    # This time the count does not rise, so the build has killed itself.
    specs, _ = await prepared(tmp_path, top='sandbox = "off"')
    assert "failed" in specs["big"].problem


async def test_a_bot_that_is_killed_for_lack_of_memory(kill_for_memory):
    spec = BotSpec(key="big", command=("sh", "-c", kill_for_memory))

    async def fault_of(player):
        with pytest.raises(BotFault) as raised:
            await player.greet(seed=1)
        return await player.drop(raised.value)

    async with Launcher() as launcher:
        with pytest.raises(ManagerTrouble, match="out of memory while it ran big"):
            await fault_of(Player(spec, MatchSettings(), launcher))
        assert (await fault_of(Player(spec, MatchSettings(), launcher))).signal == "SIGKILL"


async def test_the_build_tools_that_doctor_lists(machine):
    machine.remove("cmake")
    machine.damage("cargo")
    works = {name: not failure for name, failure in (await try_build_tools(True)).items()}
    assert works == {"make": True, "cmake": False, "cargo": False}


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


async def test_a_cache_from_a_backup_is_whole_and_is_read_only_once(tmp_path, monkeypatch):
    write_script(tmp_path / "entries" / "plain" / "bot.sh", "echo ready")
    specs, _ = await prepared(tmp_path)
    for path in (tmp_path / ".blottleships").rglob("bot.sh"):
        os.utime(path, (0, 0))
    assert specs["plain"].cached and lost_files(specs["plain"]) is None
    monkeypatch.delattr(seals, "contents_of")
    assert lost_files(specs["plain"]) is None


@pytest.mark.parametrize("number", [errno.EMFILE, errno.ENOMEM, errno.EIO])
def test_an_archive_is_not_called_damaged_when_reading_fails(tmp_path, monkeypatch, number):
    with zipfile.ZipFile(tmp_path / "bot.zip", "w") as archive:
        archive.writestr("bot.sh", "echo ready")

    def fail(*_):
        raise OSError(number, os.strerror(number))

    monkeypatch.setattr(zipfile.ZipExtFile, "read", fail)
    with pytest.raises(ManagerTrouble, match=os.strerror(number)):
        unpack(str(tmp_path / "bot.zip"), str(tmp_path / "out"))
