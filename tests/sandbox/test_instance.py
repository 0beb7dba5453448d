"""A sandbox that fails is the manager's trouble. A bot that fails is the bot's fault."""

import os

import pytest

from blottleships.errors import ManagerTrouble
from tests.support.command import blottleships, exported
from tests.support.entries import output_of, prepared, require_sandbox, write_script
from tests.support.mocks import mock, mock_command, play, write_settings
from tests.support.settings import write
from tests.support.system import require

SAID = "bwrap: Creating new namespace failed: Resource temporarily unavailable"


@pytest.mark.parametrize(
    ("failure", "says"),
    [
        (f"echo '{SAID}' >&2; exit 1", SAID),
        ("kill -9 $$", "no message"),
        ("exit 0", "no message"),
        ('set -- --ro-bind /no/such/folder /x "$@"', "/no/such/folder"),
        (None, "No such file"),
    ],
)
async def test_a_sandbox_that_does_not_start_is_our_trouble(tmp_path, monkeypatch, failure, says):
    require_sandbox()
    real = f'exec {require("bwrap")} "$@"'
    wrapper = write_script(tmp_path / "bin" / "bwrap", real)
    monkeypatch.setenv("PATH", f"{wrapper.parent}:{os.defpath}")
    write_script(tmp_path / "event" / "entries" / "ada", "echo fine")
    spec = (await prepared(tmp_path / "event")).specs["ada"]
    assert await output_of(spec) == "fine\n"
    write_script(wrapper, f"{failure}\n{real}") if failure else wrapper.unlink()
    with pytest.raises(ManagerTrouble, match=f"the sandbox did not start: .*{says}"):
        await output_of(spec)
    with pytest.RaisesGroup(ManagerTrouble, allow_unwrapped=True, flatten_subgroups=True):
        await play(spec, mock(), games=1)


@pytest.mark.parametrize(
    ("script", "table"),
    [
        (f"echo '{SAID}' >&2; exit 1", ""),
        ("kill -9 0", ""),
        ("kill -9 -1 1 $PPID; exit 1", ""),
        ("for f in /proc/[0-9]*/fd/*; do echo > $f & done; exit 1", ""),
        ("exit 1", 'env = { LD_PRELOAD = "./bot", ENV = "./bot", OPTIND = "x" }'),
        ("exit 1", f'memory = "1000GB"\nenv = {{ QUOTE = "{chr(39) * 4000}" }}'),
    ],
    ids=range(6),
)
async def test_a_bot_cannot_fake_it(tmp_path, script, table):
    write_script(tmp_path / "ada" / "bot", script)
    bots = f'[bots.ada]\ndirectory = "ada"\ncommand = "./bot"\n{table}'
    [game] = (await play((await prepared(tmp_path, bots)).specs["ada"], mock(), games=1)).games
    assert (game.winner, game.reason) == (1, "no-show")


async def test_a_program_for_another_machine_is_the_bots_fault(tmp_path):
    write(tmp_path / "ada" / "bot", b"\xcf\xfa\xed\xfe" + bytes(200), executable=True)
    spec = (await prepared(tmp_path, '[bots.ada]\ndirectory = "ada"\ncommand = "./bot"')).specs[
        "ada"
    ]
    assert (await play(spec, mock(), games=1)).games[0].reason == "no-show"


@pytest.mark.parametrize("trick", ["closes-stdout", "kills-its-group"])
async def test_the_sandbox_does_not_change_what_a_fault_is_called(trickster, trick):
    faults = []
    for sandbox in ("required", "off"):
        game = (await play(await trickster(trick, sandbox=sandbox), mock(), games=1)).games[0]
        faults += [(fault.reason, fault.message) for fault in game.faults]
    assert faults[0] == faults[1] and faults[0][0] == "crash"


def test_a_run_plays_a_match_again_when_its_sandbox_fails(tmp_path, monkeypatch):
    require_sandbox()
    count = write(tmp_path / "count", "")
    flaky = f"""echo >> {count}; n=$(/usr/bin/wc -l < {count})
    [ $n = 2 -o $n = 5 ] && echo '{SAID}' >&2 && exit 1; exec {require("bwrap")} "$@" """
    write_script(tmp_path / "bin" / "bwrap", flaky)
    monkeypatch.setenv("PATH", f"{tmp_path / 'bin'}:{os.defpath}")
    event = tmp_path / "event"
    event.mkdir()
    write_settings(event, {key: mock_command() for key in "abc"}, "required", games=1)
    blottleships("run", "--workers", 1, cwd=event)
    games = [game for match in exported(event)["matches"] for game in match["games"]]
    assert [game["faults"] for game in games] == [[]] * 3
    assert len(count.read_text()) > 5
