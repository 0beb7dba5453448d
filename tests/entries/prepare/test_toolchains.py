"""Interpreters and compilers in the sandbox, however they were installed."""

import os
import shutil
import sys
import venv
from pathlib import Path

import pytest

from blottleships.entries.languages.python.interpreters import find_python2
from tests.support.classic import write_classic
from tests.support.entries import outputs, prepared, write_script
from tests.support.mocks import play
from tests.support.settings import write
from tests.support.system import require, unavailable

SITE = f"lib/python3.{sys.version_info.minor}/site-packages"


def entry(event, toml, **files):
    write(event / "entries" / "ada" / "bot.toml", toml)
    for name, text in files.items():
        write(event / "entries" / "ada" / name.replace("_", "."), text)


def put_first_on_path(monkeypatch, folder):
    monkeypatch.setenv("PATH", f"{folder}:{os.environ['PATH']}")


async def test_c_is_built_by_make(tmp_path):
    require("cc"), require("make")
    source = '#include <stdio.h>\nint main(void) { puts("from C"); }'
    entry(tmp_path, 'command = "./bot"\nbuild = "make bot"', bot_c=source)
    assert await outputs(tmp_path) == {"ada": "from C\n"}


async def test_go_is_built_and_runs_goroutines(tmp_path):
    require("go")
    source = """package main
func main() { done := make(chan string); go func() { done <- "from Go" }(); println(<-done) }"""
    entry(tmp_path, 'command = "./bot"\nbuild = "go build -o bot bot.go"', bot_go=source)
    assert await outputs(tmp_path) == {"ada": "from Go\n"}


async def test_rust_is_built_and_runs_threads(tmp_path):
    require("rustc")
    source = 'fn main() { std::thread::spawn(|| println!("from Rust")).join().unwrap(); }'
    entry(tmp_path, 'command = "./bot"\nbuild = "rustc bot.rs"', bot_rs=source)
    assert await outputs(tmp_path) == {"ada": "from Rust\n"}


async def test_python_has_numpy_threads_timers_and_subprocesses(tmp_path):
    source = """import asyncio, concurrent.futures, mmap, signal, subprocess, numpy
signal.signal(signal.SIGALRM, lambda *_: None)
signal.setitimer(signal.ITIMER_REAL, 0.01, 0.01)
signal.pause()
signal.setitimer(signal.ITIMER_REAL, 0)
mmap.mmap(-1, 1 << 20).write(b"shared")
asyncio.run(asyncio.sleep(0))
with concurrent.futures.ThreadPoolExecutor(2) as pool:
    print(*pool.map(lambda n: (numpy.ones((n, n)) @ numpy.ones((n, n))).sum(), [200, 300]))
print(subprocess.check_output(["timeout", "60", "nice", "echo", "child"], text=True), end="")"""
    write(tmp_path / "ada" / "bot.py", source)
    bots = f'[bots.ada]\ndirectory = "ada"\ncommand = "{sys.executable} bot.py"'
    assert await outputs(tmp_path, bots) == {"ada": "8000000.0 27000000.0\nchild\n"}


async def test_java_is_built_and_keeps_its_heap_under_the_default_memory(tmp_path):
    require("javac")
    source = """class Bot { public static void main(String[] arguments) {
        System.out.println(Runtime.getRuntime().maxMemory() >> 20); } }"""
    build = "javac -J-XX:TieredStopAtLevel=1 Bot.java"
    entry(tmp_path, f'command = "java Bot"\nbuild = "{build}"', Bot_java=source)
    assert 512 < int((await outputs(tmp_path))["ada"].split()[-1]) < 768


@pytest.mark.parametrize("sandbox", ["required", "off"])
async def test_node_keeps_its_heap_under_the_default_memory(tmp_path, sandbox):
    require("node")
    source = "console.log(String(require('v8').getHeapStatistics().heap_size_limit / 2 ** 20 | 0))"
    entry(tmp_path, 'command = "node bot.js"', bot_js=source)
    assert 512 < int((await outputs(tmp_path, top=f'sandbox = "{sandbox}"'))["ada"]) < 1024


async def test_node_from_nvm_brings_its_modules_and_nothing_else_of_home(tmp_path, monkeypatch):
    prefix = tmp_path / "home" / ".nvm" / "versions" / "node" / "v20.0.0"
    write_script(prefix / "bin" / "node", f'export FROM=nvm; exec {require("node")} "$@"')
    write(prefix / "include" / "node" / "node.h", "")
    module = write(prefix / "lib" / "node_modules" / "sea.js", "module.exports = 'sea'")
    diary = write(tmp_path / "home" / ".npmrc", "secret")
    put_first_on_path(monkeypatch, prefix / "bin")
    source = f"""#!/usr/bin/env node
    console.log(process.env.FROM, require('{module}'), require('fs').existsSync('{diary}'))"""
    write(tmp_path / "event" / "entries" / "ada.js", source, executable=True)
    assert await outputs(tmp_path / "event") == {"ada": "nvm sea false\n"}


async def test_pyenv_gives_each_entry_the_version_that_it_chooses(tmp_path, monkeypatch):
    root = tmp_path / "home" / ".pyenv"
    for version in ("3.8.2", "3.8.10", "3.12.1"):
        write_script(root / "versions" / version / "bin" / "python3", f"echo {version}")
    write_script(root / "shims" / "python3", "echo the slow shim")
    write(root / "version", "3.12.1\n")
    put_first_on_path(monkeypatch, root / "shims")
    monkeypatch.delenv("PYENV_VERSION", raising=False)
    event = tmp_path / "event"
    for name in ("ada", "bob"):
        write(event / "entries" / name / "bot.toml", 'command = "python3 bot.py"')
        write(event / "entries" / name / "bot.py", "")
    write(event / "entries" / "bob" / ".python-version", "3.8\n")
    assert await outputs(event) == {"ada": "3.12.1\n", "bob": "3.8.10\n"}


@pytest.mark.parametrize("place", ["on PATH", "named", "in its folder", "in a shebang"])
async def test_a_virtual_environment_brings_its_packages(tmp_path, monkeypatch, place):
    event = tmp_path / "event"
    environment = event / "ada" / ".venv" if place == "in its folder" else tmp_path / "home" / "env"
    venv.create(environment, symlinks=True)
    write(environment / SITE / "sea.py", "NAME = 'sea'")
    diary = write(tmp_path / "home" / "diary", "secret")
    source = f"import os, sea; print(sea.NAME, os.path.exists('{diary}'))"
    write(event / "ada" / "bot.py", f"#!{environment}/bin/python\n{source}", executable=True)
    monkeypatch.setenv("PATH", f"{environment}/bin:" * (place == "on PATH") + os.defpath)
    command = {
        "on PATH": "python bot.py",
        "named": f"{environment}/bin/python bot.py",
        "in its folder": ".venv/bin/python bot.py",
        "in a shebang": "./bot.py",
    }[place]
    seen = await outputs(event, f'[bots.ada]\ndirectory = "ada"\ncommand = "{command}"')
    assert seen == {"ada": "sea False\n"}


@pytest.mark.parametrize("sandbox", ["required", "off"])
async def test_any_python_finds_the_kit_but_not_the_managers_libraries(tmp_path, sandbox):
    venv.create(tmp_path / "env", symlinks=True)
    source = """import importlib.util, blottlebots.bot
print(importlib.util.find_spec("trio"), importlib.util.find_spec("blottleships"))"""
    write(tmp_path / "event" / "bot.py", source)
    bots = f'[bots.ada]\ncommand = "{tmp_path}/env/bin/python bot.py"'
    seen = await outputs(tmp_path / "event", bots, f'sandbox = "{sandbox}"')
    assert seen == {"ada": "None None\n"}


async def test_python_can_use_several_processes(tmp_path):
    source = """import multiprocessing
if __name__ == "__main__":
    for method in "fork", "forkserver":
        with multiprocessing.get_context(method).Pool(2) as pool:
            print(pool.map(abs, [-1, -2]))"""
    write(tmp_path / "bot.py", source)
    seen = await outputs(tmp_path, f'[bots.ada]\ncommand = "{sys.executable} bot.py"')
    assert seen == {"ada": "[1, 2]\n" * 2}


async def test_classic_bots_play_on_python_2_and_3_and_cannot_see_each_other(tmp_path):
    if not find_python2():
        unavailable("Python 2.7 is not installed")
    (tmp_path / "entries").mkdir()
    look = """
    def getDescription(self):
        return "%s %s" % (sys.version_info[0], " ".join(os.listdir(".")))
    """
    write_classic(tmp_path / "entries" / "old.py", look, "if False: print 'old'")
    write_classic(tmp_path / "entries" / "new.py", look, "f'new'")
    specs, _ = await prepared(tmp_path)
    record = await play(specs["old"], specs["new"], games=1)
    assert not record.games[0].faults
    assert [said.bio for said in record.introductions] == ["2 old.py", "3 new.py"]


async def test_a_folder_of_personal_programs_on_path_is_not_shown(tmp_path, monkeypatch):
    programs = tmp_path / "home" / "bin"
    write_script(programs / "backup", "echo the password")
    (programs / "perl").symlink_to(Path(shutil.which("sh")).resolve())
    put_first_on_path(monkeypatch, programs)
    write_script(tmp_path / "event" / "entries" / "ada", f"ls {programs}")
    assert await outputs(tmp_path / "event") == {"ada": "perl\n"}


@pytest.mark.parametrize(
    ("flags", "variables"),
    [
        ("-fsanitize=address,undefined", ""),
        ("-fsanitize=address", "ASAN_OPTIONS=detect_leaks=1"),
        ("-fsanitize=address", "LSAN_OPTIONS=verbosity=0"),
        ("-fsanitize=leak", ""),
        ("-flto=auto -pg --coverage", ""),
    ],
)
async def test_a_checked_c_program_runs_in_its_build_and_as_the_bot(tmp_path, flags, variables):
    write(tmp_path / "ada" / "bot.c", '#include <stdio.h>\nint main(void) { puts("fine"); }')
    write(tmp_path / "ada" / "Makefile", f"bot:\n\tcc {flags} bot.c -o bot\n\t{variables} ./bot")
    bots = '[bots.ada]\ndirectory = "ada"\nbuild = "make -j2"\ncommand = "./bot"'
    assert await outputs(tmp_path, bots) == {"ada": "fine\n"}
