"""All the time that a bot takes is charged to it, and none to its opponent."""

import os
import subprocess
from contextlib import ExitStack

import pytest
import trio

from blottleships.players.launcher import Launcher
from blottleships.sandbox import process_tree
from tests.support.mocks import BUSY_LOOP, mock, play

pytestmark = pytest.mark.usefixtures("one_core")


async def first_game(bot, opponent=None, **match_settings):
    [game] = (
        await play(bot, opponent or mock(), games=1, **{"shot_limit": 2} | match_settings)
    ).games
    return game


@pytest.mark.parametrize(
    "trick",
    [
        *("threads", "children", "orphans", "ignored-children", "unawaited-children", "stderr"),
        *("vfork", "naps", "napping-threads", "stops-itself"),
    ],
)
async def test_every_way_of_running_or_waiting_is_charged(trickster, trick):
    game = await first_game(await trickster(trick), move_time=0.2)
    assert [(fault.side, fault.reason) for fault in game.faults] == [(0, "timeout")]


@pytest.mark.parametrize("trick", ["threads", "orphans"])
async def test_ended_threads_and_processes_are_charged_without_a_sandbox(trickster, trick):
    game = await first_game(await trickster(trick, sandbox="off"), move_time=0.2)
    assert game.reason == "timeout"


@pytest.mark.parametrize("trick", ["thinks-in-threads", "thinks-in-children"])
async def test_short_lived_workers_are_not_charged_for_a_crowded_core(trickster, trick):
    bot = await trickster(trick)
    with ExitStack() as stack:
        for _ in range(4):
            load = subprocess.Popen(BUSY_LOOP, start_new_session=True)
            stack.callback(stack.enter_context(load).kill)
        game = await first_game(bot, move_time=0.1, shot_limit=3)
    assert (game.faults, len(game.shots)) == ((), 6)


@pytest.mark.parametrize("sandbox", ["required", "off"])
async def test_a_bot_stays_on_its_core(trickster, sandbox):
    assert not (await first_game(await trickster("cores", sandbox=sandbox))).faults


async def ask(link, line):
    return link.swap(line) or await link.receive()


def cpu_time(supervisor):
    return sum(map(process_tree.cpu_time, process_tree.descendants(supervisor)))


async def test_a_pause_cannot_be_undone_and_ends_with_the_next_message(trickster):
    async with Launcher() as launcher:
        link = await launcher.open(await trickster("wakes"), 1, 60)
        await ask(link, b"fire\n")
        for _ in range(3):
            await trio.sleep(0.05)
            link.meter.pause_if_active()
        before = cpu_time(link._supervisor.pid)
        await trio.sleep(0.3)
        assert cpu_time(link._supervisor.pid) - before < 0.005
        assert await ask(link, b"who\n") == b"iam tricks\n"
        await link.abort()


async def test_a_bot_that_spins_out_of_turn_costs_its_opponent_nothing(trickster):
    thinker = mock(at="fire", do="think", seconds=0.1)
    game = await first_game(await trickster("wakes"), thinker, move_time=0.2)
    assert not [fault for fault in game.faults if fault.side == 1]
    assert game.slowest[1] < 0.15


async def test_a_running_bot_changes_hands_and_cores(trickster):
    bot = await trickster("wakes")
    async with Launcher() as first:
        link = await first.open(bot, 1, 60)
        await ask(link, b"fire\n")
        supervisor = link._supervisor.pid
        parcel = link.detach()
    core = max(os.sched_getaffinity(os.getppid()))
    async with Launcher() as second:
        link = second.adopt(*parcel, {core})
        threads = [
            t for pid in process_tree.descendants(supervisor) for t in process_tree.threads(pid)
        ]
        assert {frozenset(os.sched_getaffinity(t)) for t in threads} == {frozenset({core})}
        assert await ask(link, b"who\n") == b"iam tricks\n"
        assert await link.take_stderr() == ""
        assert (await link.close(b"goodbye\n", 60)).status == 0
    assert not process_tree.is_running(supervisor)
