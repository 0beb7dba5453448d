"""What a confined bot, and a confined build, know of the machine besides its files."""

import json
import os
import socket
import sys

import pytest
import trio

from blottleships.entries.languages import of_all
from blottleships.entries.languages.language import Launch
from blottleships.sandbox.bubblewrap import find_bubblewrap
from tests.support.entries import output_of, prepared, write_script
from tests.support.mocks import mock_command, play, processes_with
from tests.support.settings import write

SURVEY = """
import json, os, socket, sys

def reaches(family, address):
    with socket.socket(family) as probe:
        return probe.connect_ex(address) == 0

def command_of(pid):
    try:
        return os.fsdecode(open(f"/proc/{pid}/cmdline", "rb").read())
    except OSError:
        return "gone"  # Unconfined, it sees other tests' processes come and go.

port, name = int(sys.argv[1]), chr(0) + sys.argv[2]
processes = [command_of(pid) for pid in os.listdir("/proc") if pid.isdigit()]
mounts = [line.split() for line in open("/proc/self/mountinfo")]
scratch = os.statvfs("/tmp")
print(json.dumps({
    "reaches": [reaches(socket.AF_INET, ("127.0.0.1", port)), reaches(socket.AF_UNIX, name)],
    "processes": processes,
    "environment": dict(os.environ),
    "writable": [fields[4] for fields in mounts if fields[5].startswith("rw")],
    "status": dict(line.rstrip("\\n").split(":\\t", 1) for line in open("/proc/self/status")),
    "descriptors": len(os.listdir("/proc/self/fd")),
    "scratch": scratch.f_blocks * scratch.f_frsize,
    "folder": os.getcwd(),
}))
"""
DEVICES = {"/dev/null", "/dev/zero", "/dev/urandom"}


@pytest.fixture(scope="module")
def surveys(tmp_path_factory):
    """The same survey, taken by a bot and by a build, with two of our own listeners to try."""
    folder = tmp_path_factory.mktemp("isolation")
    write(folder / "ada" / "survey.py", SURVEY)
    name = f"blottleships-test-{os.getpid()}"

    async def take(port):
        survey = f"{sys.executable} -S survey.py {port} {name}"
        bots = f"""[bots.bot]
        directory = "ada"
        command = "{survey}"
        memory = "100MB"
        env = {{ DEPTH = "3" }}
        [bots.build]
        directory = "ada"
        command = "cat survey.json"
        build = ["sh", "-c", "exec {survey} > survey.json"]
        env = {{ DEPTH = "3" }}
        """
        specs, _ = await prepared(folder, bots)
        free, _ = await prepared(folder, bots.partition("[bots.build]")[0], 'sandbox = "off"')
        chosen = {"bot": specs["bot"], "build": specs["build"], "free": free["bot"]}
        return {key: json.loads(await output_of(spec)) for key, spec in chosen.items()}

    with (
        socket.create_server(("127.0.0.1", 0)) as listener,
        socket.create_server(f"\0{name}", family=socket.AF_UNIX),
        pytest.MonkeyPatch.context() as patch,
    ):
        patch.setenv("ORGANIZERS_PASSWORD", "hunter2")
        return trio.run(take, listener.getsockname()[1])


both = pytest.mark.parametrize("who", ["bot", "build"])


@both
def test_there_is_no_network(surveys, who):
    assert surveys["free"]["reaches"] == [True, True]
    assert surveys[who]["reaches"] == [False, False]


@both
def test_no_other_process_is_there(surveys, who):
    first, itself = surveys[who]["processes"]
    assert "bwrap" in first
    assert itself.startswith(sys.executable)


@both
def test_the_managers_environment_stays_outside(surveys, who):
    assert surveys["free"]["environment"]["ORGANIZERS_PASSWORD"] == "hunter2"
    assert "hunter2" not in json.dumps(surveys[who])
    environment = surveys[who]["environment"]
    assert (environment["DEPTH"], environment["HOME"]) == ("3", "/tmp")
    launch = Launch(["bot"], {}, {}, 1 << 30, building=who == "build", sandboxed=True)
    assert set(environment) <= {
        *("DEPTH", "HOME", "TMPDIR", "LANG", "PATH", "PWD", "PYENV_VERSION"),
        *("SHLVL", "USER", "LOGNAME"),
        *of_all(lambda language: language.environment(launch).variables),
    }


@both
def test_nothing_else_is_mounted_for_writing(surveys, who):
    # Not even /proc, where a bot that root started could change the kernel's settings.
    assert set(surveys[who]["writable"]) == {"/tmp", *DEVICES, surveys[who]["folder"]}


@both
def test_it_has_no_privileges_and_inherits_no_descriptors(surveys, who):
    status = surveys[who]["status"]
    assert (int(status["CapEff"], 16), status["NoNewPrivs"]) == (0, "1")
    # The standard three, and the one that lists them.
    assert surveys[who]["descriptors"] == 4


def test_the_temporary_folder_is_bounded(surveys):
    if "--size" in find_bubblewrap().missing:
        pytest.skip("this bubblewrap cannot limit a folder's size")
    assert (surveys["bot"]["scratch"], surveys["build"]["scratch"]) == (100 << 20, 2 << 30)


async def confined_mock(folder, table="", **flags):
    command = json.dumps(mock_command(**flags))
    specs, _ = await prepared(folder, f"[bots.mock]\ncommand = {command}\n{table}")
    assert specs["mock"].sandboxed
    return specs["mock"], specs["one"]


async def test_nothing_survives_a_match(tmp_path):
    bots = await confined_mock(tmp_path, at="hello", do="children", name=tmp_path.name)
    record = await play(*bots, games=1)
    assert not record.games[0].faults
    assert not processes_with(f"name={tmp_path.name}")


async def test_nothing_survives_a_build(tmp_path):
    write_script(tmp_path / "ada" / "linger", "touch begun; while :; do sleep 1; done")
    write_script(
        tmp_path / "ada" / "make",
        f"setsid ./linger {tmp_path.name} & until [ -e begun ]; do sleep 0.01; done",
    )
    bots = '[bots.ada]\ndirectory = "ada"\ncommand = "true"\nbuild = "./make"'
    assert (await prepared(tmp_path, bots)).specs["ada"].problem is None
    assert not [p for p in processes_with("./linger") if tmp_path.name in p.cmdline()]


async def test_memory_is_limited_inside_the_sandbox_too(tmp_path):
    bots = await confined_mock(tmp_path, 'memory = "32MB"', at="fire", do="eat", megabytes=64)
    [fault] = (await play(*bots, games=1)).games[0].faults
    assert (fault.side, fault.reason) == (0, "crash")
    assert "memory" in fault.message
