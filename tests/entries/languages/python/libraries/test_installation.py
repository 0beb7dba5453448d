"""Entries with libraries, prepared as `run` prepares them, and run."""

import shlex
from subprocess import STDOUT

import pytest
import trio
from msgspec.structs import replace

from blottleships.entries.discover.folder import load_tournament
from blottleships.entries.languages.python.interpreters import find_python
from blottleships.entries.languages.python.libraries import resolver
from blottleships.entries.prepare import pipeline
from blottleships.errors import ManagerTrouble
from tests.support.downloads import tarred, write_files
from tests.support.entries import output_of, outputs, prepared, write_event
from tests.support.package_index import PackageIndex, set_pip, wheel
from tests.support.settings import write
from tests.support.system import unavailable


def submit(event, name, requirements, source, **files):
    files = {"requirements.txt": requirements, "bot.py": source, **files}
    write_files(event / "entries" / name, files)


async def test_one_list_is_installed_once(tmp_path, index):
    index.add("sonar", "1.0", "depth<2")
    index.add("depth", "1.0")
    index.add("depth", "2.0")
    submit(tmp_path, "ada", "Sonar==1.0  # pinned\r\ndepth\r\n".encode("utf-16"), "import depth")
    submit(tmp_path, "bo", "depth\nsonar==1.0\nwin; os_name == 'nt'", "import sonar")
    for index.state in ("up", 503):
        assert await outputs(tmp_path) == {"ada": "depth 1.0\n", "bo": "sonar 1.0\n"}
    assert len(list(tmp_path.glob(".blottleships/libraries/*.done"))) == 1


async def test_a_missing_wheel_is_looked_for_again(tmp_path, index):
    submit(tmp_path, "ada", "sonar", "import sonar")
    submit(tmp_path, "bo", "sonar", "print('unused')")
    specs, _ = await prepared(tmp_path)
    assert "no wheel" in specs["ada"].problem and specs["bo"].problem is None
    index.add("sonar", "1")
    assert await outputs(tmp_path) == {"ada": "sonar 1\n", "bo": "unused\n"}


async def test_a_library_that_the_list_forgot_comes_from_this_machine(tmp_path, index):
    index.add("click", "0.1", "typing")
    index.add("typing", "1")
    index.add("numpy", "1")
    submit(tmp_path, "ada", "click\nabsent", "import click, numpy, typing\nprint(numpy.sqrt(4))")
    submit(tmp_path, "bo", "click", "from blottlebots.samples import admiral\nprint('admiral')")
    specs, warnings = await prepared(tmp_path)
    assert await output_of(specs["ada"]) == "click 0.1\n2.0\n"
    assert await output_of(specs["bo"]) == "admiral\n"
    assert any("'ada' imports numpy" in each and "add numpy" in each for each in warnings)
    submit(tmp_path, "ada", "numpy", "import numpy")
    specs, warnings = await prepared(tmp_path)
    assert await output_of(specs["ada"]) == "numpy 1\n"
    assert not any("'ada' imports" in each for each in warnings)


async def test_every_way_of_starting_python_finds_the_libraries(tmp_path, index):
    index.add("sonar", "1")
    child = "import subprocess, sys\nsubprocess.run([{}, '-c', 'import sonar'], {})"
    bots = {
        "isolated": ("python3 -I bot.py", "import sonar"),
        "child": ("python3 bot.py", child.format("sys.executable", "env={}")),
        "by-name": ("python3 bot.py", child.format("'python'", "")),
        "own-path": ("sh -c 'PYTHONPATH=lib python3 bot.py'", "print(end='')"),
        "env": ("./bot.py", "#!/usr/bin/env python3\nimport sonar"),
    }
    for name, (command, source) in bots.items():
        files = {"bot.toml": f'command = "{command}"', "lib/sitecustomize.py": "import sonar"}
        submit(tmp_path, name, "sonar", source, **files)
    assert await outputs(tmp_path) == dict.fromkeys(bots, "sonar 1\n")


async def test_a_missing_python_is_not_replaced_by_ours(tmp_path, index):
    submit(tmp_path, "ada", "sonar", "print()", **{"bot.toml": 'command = "pypy3.1 bot.py"'})
    specs, _ = await prepared(tmp_path)
    assert "pypy3.1" in specs["ada"].problem


async def test_an_outage_is_never_a_verdict_and_is_not_kept(tmp_path, index, monkeypatch):
    submit(tmp_path, "ada", "sonar==2", "import sonar")
    index.add("sonar", "1")
    with PackageIndex().running() as second:
        monkeypatch.setenv("PIP_EXTRA_INDEX_URL", second.url)
        second.add("sonar", "2")
        second.state = 503
        with pytest.raises(ManagerTrouble, match="outage"):
            await prepared(tmp_path)
        second.state = "silent"
        with pytest.raises(ManagerTrouble, match="build_time"):
            await prepared(tmp_path, top="build_time = 0.1")
        second.state = "up"
        assert await outputs(tmp_path) == {"ada": "sonar 2\n"}


async def test_only_a_library_that_the_bot_needs_can_refuse_it(tmp_path, index):
    index.files["unbuilt-1.0.tar.gz"] = tarred({"unbuilt-1.0/setup.py": ""})
    index.add("app", "1", "core==1")
    index.add("aardvark", "1", "core==2")
    index.add("core", "1")
    index.add("core", "2")
    submit(tmp_path, "source", "absent\nunbuilt", "import unbuilt")
    submit(tmp_path, "renamed", "absent\nunbuilt", "import other_name")
    guarded = "try:\n import unbuilt\nexcept ImportError:\n print('without')"
    files = {"train.py": "import absent", "bot.toml": 'command = "python3 bot.py"'}
    submit(tmp_path, "guarded", "absent\nunbuilt", guarded, **files)
    submit(tmp_path, "frozen", "aardvark==1\napp==0.1", "import app, core")
    submit(tmp_path, "torn", "aardvark\napp", "import aardvark, app")
    specs, warnings = await prepared(tmp_path)
    assert "no wheel" in specs["source"].problem and "absent" not in specs["source"].problem
    assert "other_name" in specs["renamed"].problem and "unbuilt" in specs["renamed"].problem
    assert "conflict" in specs["torn"].problem
    assert await output_of(specs["guarded"]) == "without\n"
    assert await output_of(specs["frozen"]) == "app 1\ncore 1\n"
    assert any("'frozen' plays with another version of app" in each for each in warnings)
    assert any("'frozen' plays without aardvark" in each for each in warnings)
    assert not any(path.endswith(".tar.gz") for path in index.asked)
    assert "copy the library's code" in specs["source"].problem
    index.add("other-name", "1")
    write(tmp_path / "entries" / "renamed" / "requirements.txt", "absent\nunbuilt\nother-name")
    write_files(tmp_path / "entries" / "source", files | {"unbuilt.py": "print('copied')"})
    index.add("app", "2", "core==2")
    write(tmp_path / "entries" / "torn" / "requirements.txt", "aardvark\napp==2")
    said = await outputs(tmp_path)
    assert (said["renamed"], said["source"]) == ("other-name 1\n", "copied\n")
    assert said["torn"] == "aardvark 1\napp 2\n"


async def test_another_library_or_version_ends_a_refusal(tmp_path, index, monkeypatch):
    monkeypatch.setattr(resolver, "MOST_BYTES", 5000)
    index.add("large", "1", files={"large.py": " " * 6000})
    index.add("sea", "1")
    index.add("sea", "2", files={"sea": "", "sea/a.py": ""})
    submit(tmp_path, "ada", "large", "import large")
    submit(tmp_path, "bo", "sea", "import sea")
    specs, _ = await prepared(tmp_path)
    assert "smaller libraries" in specs["ada"].problem and "another version" in specs["bo"].problem
    for name in ("ada", "bo"):
        submit(tmp_path, name, "sea==1", "import sea")
    assert await outputs(tmp_path) == {"ada": "sea 1\n", "bo": "sea 1\n"}


async def test_a_very_long_list_gives_the_libraries_that_the_code_names(tmp_path, index):
    index.add("scikit-learn", "1", "depth", files={"sklearn/__init__.py": "import depth"})
    index.add("beautiful-water4", "1", files={"bw4.py": "print('bw4')"})
    for name in ("depth", "plugin", "unused"):
        index.add(name, "1")
        index.add(name, "2")
    names = ["scikit-learn", "beautiful-water4", "depth", "plugin", "unused"]
    freeze = "".join(f"{name}==1\n" for name in [*names, *(f"n{n}" for n in range(500))])
    submit(tmp_path, "ada", freeze, "import sklearn, bw4\n__import__('plugin')")
    assert await outputs(tmp_path) == {"ada": "depth 1\nbw4\nplugin 1\n"}
    assert len(index.asked) < 30 and not list(tmp_path.glob(".blottleships/**/unused.py"))


LOOK = """
import importlib.metadata, importlib.util, os, sys, sysconfig
import blottlebots, click, dataclasses, hooked, mine, moved, space.one, space.two, typing
assert os.path.dirname(click.__file__) == sysconfig.get_path("purelib")
print(open(os.path.join(sys.prefix, "share/chart")).read(), importlib.metadata.version("click"))
print([importlib.util.find_spec(name) for name in ("numpy", "trio", "blottleships")])
"""


@pytest.mark.parametrize("sandbox", ["required", "off"])
async def test_the_path_is_that_of_a_virtual_environment(tmp_path, index, sandbox):
    hidden = "raise SystemExit('hidden')"
    files = {f"{name}.py": hidden for name in ("dataclasses", "typing", "mine")}
    files |= {
        "hook.pth": f"inner\nimport os; open({str(tmp_path / 'ran')!r}, 'w')\n",
        "inner/hooked.py": "",
        "all-1.data/purelib/moved.py": "",
        "all-1.data/data/share/chart": "chart",
        "all-1.data/data/startup/sitecustomize.py": hidden,
        "all-1.data/data/pyvenv.cfg": "home = /",
        "all-1.data/scripts/python3": hidden,
        "../../../../escaped": "",
        "space/one.py": "",
    }
    index.add("all", "1", "space-two", files=files)
    index.add("space-two", "1", files={"space/two.py": ""})
    index.add("click", "0.1")
    own = {"mine.py": "", "bot.toml": 'command = "python3 bot.py"'}
    submit(tmp_path, "ada", "all\nclick\nrandom\nabsent", LOOK, **own)
    specs, warnings = await prepared(tmp_path, top=f'sandbox = "{sandbox}"')
    assert not (tmp_path / "ran").exists() and not (tmp_path / "escaped").exists()
    assert not any("without" in each and "random" in each for each in warnings)
    output = await output_of(specs["ada"])
    assert output.endswith("click 0.1\nchart 0.1\n[None, None, None]\n")
    assert (tmp_path / "ran").exists() == (sandbox == "off")


async def test_the_libraries_are_for_the_bots_own_python(tmp_path, index):
    if not find_python("python2.7"):
        unavailable("Python 2.7 is not installed")
    index.add("sea", "1", "old; python_version < '3'", tag="py2-none-any")
    index.add("sea", "2", python=">=3")
    index.add("old", "1", files={"old.py": "", "old.pth": "import sys; sys.stdout.write('pth ')"})
    index.add("newer", "1")
    lines = "sea\nnewer; python_version >= '3'"
    source = "import sea, pkgutil\nprint(bool(pkgutil.find_loader('newer')))"
    submit(tmp_path, "named", lines, source, **{"bot.toml": 'command = "python2.7 bot.py"'})
    script = f"# Not python3.\n{find_python('python2.7')} bot.py"
    files = {"bot.toml": 'command = "sh run.sh"', "run.sh": script}
    submit(tmp_path, "script", lines, source, **files)
    assert set((await outputs(tmp_path, top='sandbox = "off"')).values()) == {"pth sea 1\nFalse\n"}


async def test_pips_files_and_relative_folders_are_used(tmp_path, monkeypatch):
    name, content = wheel("sonar", "1")
    write(tmp_path / "wheels" / name, content)
    config = write(tmp_path / "pip.conf", "[global]\nno-index = true")
    set_pip(monkeypatch, config_file=config, find_links="wheels")
    monkeypatch.chdir(tmp_path)
    write(
        tmp_path / "entries" / "ada.py",
        '# /// script\n# dependencies = ["sonar"]\n# ///\nimport sonar',
    )
    write(config, "no heading")
    with pytest.raises(ManagerTrouble, match="pip") as trouble:
        await prepared(tmp_path)
    command = shlex.split(str(trouble.value).split("`")[1])
    why = await trio.run_process(command, capture_stdout=True, stderr=STDOUT, check=False)
    assert b"no heading" in why.stdout
    write(config, "[global]\nno-index = true")
    assert await outputs(tmp_path) == {"ada": "sonar 1\n"}


async def test_a_run_waits_for_a_silent_index_only_once(tmp_path, index, monkeypatch):
    monkeypatch.setenv("PIP_TIMEOUT", "0.1")
    monkeypatch.setattr(pipeline, "core_count", lambda: 1)
    index.state = "silent"
    for name in ("ada", "bo"):
        submit(tmp_path, name, f"for-{name}", "import os")
    with pytest.raises(ManagerTrouble, match=r"ada, bo: .* outage"):
        await prepared(tmp_path)
    assert "/simple/for-bo/" not in index.asked


async def test_an_author_who_is_offline_can_still_try_the_bot(tmp_path, index):
    index.state = "dropping"
    submit(tmp_path, "ada", "numpy", "import numpy\nprint('own numpy')")
    settings, tournament = load_tournament(str(write_event(tmp_path)), None)
    own = [replace(bot, trusted=True) for bot in tournament.bots if bot.key == "ada"]
    warnings = []
    [spec] = await pipeline.prepare(own, settings, warnings.append)
    assert await output_of(spec) == "own numpy\n"
    assert "outage" in warnings[-1]
