"""Batches that nobody asked for change no game, and cost no bot anything."""

import pytest

from blottleships.model.match_settings import MatchSettings
from blottleships.model.records import Findings
from blottleships.players.launcher import Launcher
from blottleships.referee.greeting import GreetingOrder, greet_bot
from tests.support.mocks import PATIENT, mock, play

PASSED = {"findings": Findings(takes_batches=True)}
MATCH_SETTINGS = {"games": 3, "move_time": 0.3}


def games(record):
    return [(g.first, g.winner, g.reason, g.fleets, g.shots, g.hits) for g in record.games]


@pytest.mark.parametrize(
    ("spec", "flags", "found", "starts"),
    [
        ({}, {}, True, 1),
        ({}, {"one_line": 0}, False, 2),
        ({"batch": False}, {}, None, 1),
        ({"batch": True}, {"one_line": 0}, None, 1),
    ],
)
async def test_the_greeting_finds_out_unless_the_settings_say(tmp_path, spec, flags, found, starts):
    bot = mock("a", spec, log=tmp_path / "log", **flags)
    async with Launcher(alone=True) as launcher:
        record = await greet_bot(
            GreetingOrder(bot=bot, match_settings=MatchSettings(**PATIENT), seed=1), launcher
        )
    assert (record.fault, record.introduction.iam) == (None, "Mock")
    assert (record.findings.takes_batches, record.findings.failed_starts) == (found, 0)
    assert (tmp_path / "log").read_text().count("hello") == starts


@pytest.mark.parametrize("careful_reads", [6, 40, 170])
async def test_a_bot_that_passes_the_greeting_and_fails_later_plays_the_same_games(careful_reads):
    plain = await play(mock("a", {"batch": False}), mock("b"), **MATCH_SETTINGS)
    record = await play(mock("a", PASSED, one_line=careful_reads), mock("b"), **MATCH_SETTINGS)
    assert games(record) == games(plain)
    assert not any(game.faults for game in record.games)
    assert record.findings[0].takes_batches is False
    assert record.starts == plain.starts


async def test_a_bot_that_asked_for_batches_answers_for_them():
    [game] = (
        await play(mock("a", {"batch": True}, one_line=6), mock(), **MATCH_SETTINGS | {"games": 1})
    ).games
    assert (game.winner, game.reason) == (1, "timeout")


@pytest.mark.parametrize("at", ["outcome", "bombarded", "fire"])
async def test_a_real_fault_is_the_same_with_and_without_batches(at):
    flags = {"at": at, "nth": 7, "do": "exit"}
    plain = await play(mock("a", {"batch": False}, **flags), mock("b"), games=2)
    record = await play(mock("a", PASSED, **flags), mock("b"), games=2)
    assert games(record) == games(plain)
    assert [game.reason for game in record.games] == ["crash"] * 2
    assert record.findings[0].takes_batches


async def test_feigning_trouble_with_a_batch_wins_no_second_chance(tmp_path):
    flags = {"at": "outcome", "nth": 20, "do": "exit", "once": tmp_path / "once"}
    winner = mock("winner", aim="best", log=tmp_path / "log")
    [game] = (await play(mock("cheat", PASSED, **flags), winner, games=1)).games
    assert (game.winner, game.reason) == (1, "sunk")
    heard = (tmp_path / "log").read_text()
    assert (heard.count("game begin"), heard.count("fire")) == (1, 21)


async def test_nor_does_it_win_back_any_game_time(tmp_path):
    slow_then_quick = {"at": "where", "do": "sleep", "seconds": 0.4, "once": tmp_path / "once"}
    cheat = mock("cheat", PASSED, one_line=30, **slow_then_quick)
    record = await play(cheat, mock(), games=1, move_time=1, game_time=60)
    assert record.findings[0].takes_batches is False
    assert record.games[0].thinking[0] > 0.2
