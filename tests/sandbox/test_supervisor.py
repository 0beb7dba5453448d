"""Nothing that a bot starts outlives it, or takes more than its share."""

import os
import shlex
import tracemalloc
from types import SimpleNamespace

import psutil
import pytest
import trio
from msgspec.structs import replace

from blottleships.entries.prepare.command import program_of
from blottleships.errors import ManagerTrouble
from blottleships.model.match_settings import MatchSettings
from blottleships.model.records import BotSpec
from blottleships.players.launcher import Launcher
from blottleships.players.player import Player
from blottleships.referee.match import play_match
from blottleships.rules.faults import BotFault, FaultKind
from blottleships.sandbox.supervisor_pool import Supervisors
from tests.support.mocks import PATIENT, mock, mock_command, order_for, play, processes_with
from tests.support.system import wait_until


async def test_a_wrapper_s_stubborn_daemons_die_with_the_match(tmp_path):
    inner = shlex.join(mock_command(at="game begin", do="children", mark=tmp_path))
    wrapped = BotSpec(key="wrapped", command=("sh", "-c", f"trap '' TERM; {inner}; echo done"))
    during = []
    async with Launcher() as launcher:
        record = await play_match(
            order_for(wrapped, mock(), games=1),
            launcher,
            on_game=lambda _: during.extend(processes_with(tmp_path)),
        )
        assert len(during) == 4
        assert not processes_with(tmp_path)
    assert not record.games[0].faults


async def test_a_crash_is_seen_although_a_child_holds_the_pipe():
    bot = BotSpec(key="parent", command=("sh", "-c", "sleep 1000 & exit 7"))
    [fault] = (await play(bot, mock(), games=1)).games[0].faults
    assert fault.kind is FaultKind.EXITED and "status 7" in fault.message


async def test_cancelling_a_match_leaves_no_process_and_no_open_file(tmp_path):
    files = psutil.Process().num_fds()
    with trio.CancelScope() as scope:
        async with Launcher() as launcher:
            bots = (mock(key, at="hello", do="children", mark=tmp_path) for key in "ab")
            await play_match(order_for(*bots), launcher, on_game=lambda _: scope.cancel())
    assert scope.cancelled_caught
    assert not processes_with(tmp_path)
    assert psutil.Process().num_fds() <= files


async def test_a_gigabyte_on_stderr_is_no_fault_and_is_not_kept(tmp_path):
    loud = mock("loud", at="fire", nth=1, do="flood_stderr", megabytes=1024)
    tracemalloc.start()
    async with Launcher() as launcher:
        record = await play_match(order_for(loud, mock(), games=1), launcher)
        supervisors = [
            p for p in psutil.Process().children() if "supervisor" in " ".join(p.cmdline())
        ]
        assert max(supervisor.memory_info().rss for supervisor in supervisors) < 50 << 20
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert not record.games[0].faults
    assert peak < 10 << 20


async def test_memory_is_limited_across_the_whole_tree():
    eater = shlex.join(mock_command(at="fire", do="eat", megabytes=100))
    bot = BotSpec(key="eater", command=("sh", "-c", f"{eater}; true"), memory=64 << 20)
    [fault] = (await play(bot, mock(), games=1)).games[0].faults
    assert (fault.side, fault.reason) == (0, "crash")
    assert "over 64 MB of memory" in fault.message


async def test_the_number_of_processes_is_limited():
    swarm = "for i in $(seq 300); do sleep 1000 & done; wait"
    bot = BotSpec(key="swarm", command=("sh", "-c", swarm))
    [fault] = (await play(bot, mock(), games=1)).games[0].faults
    assert fault.kind is FaultKind.PROCESS_LIMIT and "over 256 processes" in fault.message


async def test_a_bot_inherits_only_its_three_pipes():
    lister = BotSpec(key="ls", command=("sh", "-c", "ls /proc/$$/fd >&2"))
    [fault] = (await play(lister, mock(), games=1)).games[0].faults
    assert set(fault.stderr.split()) - {"10"} == {"0", "1", "2"}  # The shell saves stdout as 10.


async def test_a_lost_supervisor_is_our_trouble_and_takes_its_bot_along(tmp_path):
    async with Launcher() as launcher:
        player = Player(mock(mark=tmp_path), MatchSettings(**PATIENT), launcher)
        conversation = await player.greet(1)
        [bot] = processes_with(tmp_path)
        bot.parent().kill()
        assert await conversation.link.receive() == b""
        with pytest.raises(ManagerTrouble):
            await player.drop(BotFault(FaultKind.EXITED, ""))


async def test_running_a_command_to_its_end(tmp_path):
    script = 'echo "$WORD" in "$PWD"; echo err >&2; cat; exit 4'
    spec = BotSpec(
        key="b", command=("sh", "-c", script), directory=str(tmp_path), env={"WORD": "é"}
    )
    async with Supervisors() as supervisors:
        expected = f"é in {os.path.realpath(tmp_path)}\nerr\n"
        assert await supervisors.run_to_end(program_of(spec), 60) == (4, expected, "exit")
        slow = replace(spec, command=("sleep", "1000"))
        assert await supervisors.run_to_end(program_of(slow), 0.05) == (None, "", "stopped")


async def test_a_bot_that_takes_its_reply_back_is_only_late(monkeypatch):
    async with Launcher(alone=True) as launcher:
        link = await launcher.open(BotSpec(key="quiet", command=("sleep", "60")), 1, 60)
        monkeypatch.setattr(link, "_poll", SimpleNamespace(poll=lambda _: ["readable"]))
        assert link.swap(b"hello\n") == b""
        await link.abort()


async def test_a_supervisor_that_is_slow_to_answer_has_its_bot_paused(monkeypatch):
    monkeypatch.setattr("blottleships.sandbox.supervisor_pool._CROWDED_AFTER", 0.01)
    async with Launcher() as launcher, trio.open_nursery() as nursery:
        link = await launcher.open(BotSpec(key="cat", command=("cat",)), 1, 60)
        assert (link.swap(b"up\n") or await link.receive()) == b"up\n"
        supervisor = psutil.Process(link._supervisor.pid)
        [bot] = supervisor.children()
        supervisor.suspend()
        nursery.start_soon(link.take_stderr)
        try:
            await trio.to_thread.run_sync(wait_until, lambda: bot.status() == "stopped")
        finally:
            supervisor.resume()
        await trio.to_thread.run_sync(wait_until, lambda: bot.status() != "stopped")
        await link.abort()
