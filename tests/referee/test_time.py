"""The budget for a whole game, and the short wait for a bot that never starts."""

import pytest

from blottleships.model.records import BotSpec, Findings
from tests.support.mocks import mock, play
from tests.support.system import free_port


@pytest.mark.parametrize("batch", [False, True])
@pytest.mark.parametrize(
    "flags",
    [
        {"at": "fire", "do": "think", "seconds": 0.004},
        {"at": "bombarded", "do": "sleep", "seconds": 0.05},
        {"at": "where", "do": "hang"},
    ],
)
async def test_replies_that_are_each_in_time_can_use_up_a_game(batch, flags):
    slow = mock("slow", {"batch": batch}, aim="stuck", **flags)
    record = await play(slow, mock(aim="stuck"), games=1, game_time=0.3, shot_limit=5000)
    [game] = record.games
    assert (game.winner, game.reason) == (1, "timeout")
    assert game.faults[0].kind == "game_time" and "0.3 s" in game.faults[0].message
    assert 0.3 < game.thinking[0] < 5


async def test_each_game_has_a_new_budget_and_its_end_is_not_part_of_it():
    steady = mock("a", aim="best", at="game", do="sleep", seconds=0.6)
    record = await play(steady, mock(aim="stuck"), games=2, game_time=1.1)
    assert [(game.winner, game.faults) for game in record.games] == [(0, ())] * 2


@pytest.mark.parametrize("at", ["hello", "describe"])
async def test_after_three_failed_starts_the_wait_is_short(at):
    dead = mock("dead", {"findings": Findings(failed_starts=3)}, at=at, do="hang")
    record = await play(dead, mock(), games=4)
    assert record.result.games_won == (0, 4) and record.result.absent == (True, False)
    assert all(" in 0.25 s" in game.faults[0].message for game in record.games[:3])
    assert "3 failed starts" in record.games[0].faults[0].message
    assert record.findings[0].failed_starts == 6


async def test_a_bot_that_has_started_before_has_time_to_come_back():
    findings = Findings(failed_starts=9, longest_start=1)
    slow = mock("slow", {"findings": findings}, at="hello", do="sleep", seconds=0.5)
    record = await play(slow, mock(), games=1)
    assert not record.games[0].faults and record.findings[0].failed_starts == 0


async def test_a_socket_that_never_answers_is_not_waited_for_either():
    away = BotSpec(
        key="away", connect=f"127.0.0.1:{free_port()}", findings=Findings(missed_connects=3)
    )
    record = await play(away, mock(), games=3, start_time=3600)
    assert [game.reason for game in record.games] == ["no-show"] * 3
    assert record.findings[0].missed_connects == 6
