"""Where bots run and what a run remembers of them, with real workers."""

import os
import signal
from contextlib import aclosing, asynccontextmanager
from itertools import combinations

import psutil
import pytest
import trio
from msgspec.structs import replace

from blottleships.model.match_settings import MatchSettings
from blottleships.model.records import BotSpec, Pairing
from blottleships.players.launcher import Launcher
from blottleships.players.sockets import connect
from blottleships.tournament.dispatcher import play_all
from blottleships.tournament.entrants import Entrants
from blottleships.tournament.workers import Workers
from tests.support.mocks import PATIENT, listening, mock, processes_with
from tests.support.system import free_port

PERSISTENT = {"lifetime": "tournament"}


@asynccontextmanager
async def open_entrants(bots, count=2, spare=0, warn=print, **match_settings):
    async with aclosing(Workers(count, True, spare)) as workers, Launcher() as launcher:
        match_settings = MatchSettings(**PATIENT | {"games": 1} | match_settings)
        async with aclosing(
            Entrants([], match_settings, 1, workers, launcher, None, warn)
        ) as entrants:
            for bot in bots:
                await entrants.enter(bot)
            yield entrants


async def round_robin(entrants):
    records = []

    async def keep(record):
        records.append(record)

    pairs = enumerate(combinations(entrants.bots, 2), 1)
    await play_all((Pairing(number=n, round=1, bots=bots) for n, bots in pairs), entrants, keep)
    return sorted(records, key=lambda record: record.result.pairing.number)


async def test_persistent_bots_keep_one_conversation_on_whichever_worker(tmp_path):
    port = free_port()
    bots = [mock(key, PERSISTENT, log=tmp_path / key, at="match begin", do="log") for key in "abc"]
    bots.append(replace(mock("d"), command=(), connect=f"127.0.0.1:{port}"))
    with listening(port, log=tmp_path / "d"):
        async with open_entrants(bots) as entrants:
            records = await round_robin(entrants)
            [process] = processes_with(tmp_path / "a")
            assert len(process.cpu_affinity()) == 1
            assert process.status() == psutil.STATUS_STOPPED
            await entrants.say_goodbye()
    assert not any(game.faults for record in records for game in record.games)
    for key in "abcd":
        heard = (tmp_path / key).read_text()
        assert (heard.count("hello"), heard.count("match begin")) == (1, 3)
    starts = [record.starts[0][0] for record in records[:3]]
    assert [start.matches for start in starts] == [0, 1, 2]
    assert {record.stderr[0] for record in records[:3]} == {f"heard with seed {starts[0].seed}\n"}
    assert not processes_with(tmp_path)


async def test_a_persistent_bot_whose_worker_is_killed_is_started_again_and_loses_nothing(tmp_path):
    flags = {"at": "fire", "do": "hang", "once": tmp_path / "once", "aim": "best"}
    async with open_entrants(
        [mock("a", PERSISTENT, **flags), mock("b", aim="stuck")], 1
    ) as entrants:

        async def kill_the_worker():
            while not (tmp_path / "once").exists():  # noqa: ASYNC110
                await trio.sleep(0.01)
            os.kill(entrants._workers._all[0].process.pid, signal.SIGKILL)

        async with trio.open_nursery() as nursery:
            nursery.start_soon(kill_the_worker)
            [record] = await round_robin(entrants)
    assert (record.result.winner, record.games[0].faults) == (0, ())
    assert not processes_with(tmp_path)


async def test_bots_start_during_an_earlier_match_but_play_one_match_at_a_time(tmp_path):
    flags = {"at": "game begin", "do": "sleep", "seconds": 0.3, "log": tmp_path / "log"}
    bots = [mock(key, {"learns": False}, aim="best", **flags) for key in "abc"]
    async with open_entrants(bots, 1, spare=1) as entrants:
        (tmp_path / "log").write_text("")
        assert entrants.capacity == 2 and len(await round_robin(entrants)) == 3
    lines = (tmp_path / "log").read_text().splitlines()
    playing = [line for line in lines if line in ("game begin", "match win", "match lose")]
    assert [line[0] for line in playing] == list("ggmm" * 3)
    second_game = [n for n, line in enumerate(lines) if line == "game begin"][2]
    assert lines[:second_game].count("hello") >= 4


async def test_a_dead_bot_is_named_once_and_a_new_version_starts_with_a_clean_record():
    warnings = []
    bots = [mock("dead", at="hello", do="hang"), mock("a"), mock("b")]
    async with open_entrants(bots, 1, warn=warnings.append, games=3, start_time=0.6) as entrants:
        records = await round_robin(entrants)
        waits = [" in 0.6 s" in g.faults[0].message for record in records[:2] for g in record.games]
        assert waits == [True, True] + [False] * 4
        [warning] = warnings
        assert warning.startswith("dead has failed to start 3 times")
        await entrants.enter(mock("dead"))
        assert entrants.bots["dead"].findings.failed_starts == 0


async def test_the_games_of_a_long_match_are_counted_as_they_end():
    slow = mock("a", aim="best", at="game begin", nth=3, do="hang")
    async with (
        open_entrants([slow, mock("b")], 1, games=5) as entrants,
        trio.open_nursery() as nursery,
    ):
        nursery.start_soon(round_robin, entrants)
        with trio.fail_after(25):
            while entrants.games_in_play != 2:  # noqa: ASYNC110
                await trio.sleep(0.01)
        nursery.cancel_scope.cancel()


@pytest.mark.parametrize("lifetime", ["match", "tournament"])
async def test_the_opponent_of_a_bot_that_connects_in_is_pinned_too(tmp_path, lifetime):
    port = free_port()
    local = mock("local", {"lifetime": lifetime}, aim="best", at="game begin", do="log_cores")
    with listening(port, aim="stuck"):
        async with open_entrants([local]) as entrants:
            entrants._launcher.next_incoming = lambda _: connect(f"127.0.0.1:{port}", 60, 0)
            await entrants.enter(BotSpec(key="remote", connects_in=True))
            [record] = await round_robin(entrants)
    assert (record.result.winner, record.stderr[0]) == (0, "1\n")
