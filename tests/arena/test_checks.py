"""The time limit on an upload's checks."""

import sys

import pytest

from blottleships.arena.checks import check
from blottleships.model.match_settings import MatchSettings
from blottleships.model.records import BotSpec
from blottleships.players.launcher import Launcher
from tests.support.arena import STARTER


@pytest.mark.parametrize(("delay", "last_grade"), [(130, "pass"), (700, "fail")])
async def test_a_busy_machine_does_not_use_up_a_bots_time(tmp_path, mock_clock, delay, last_grade):
    def add(step):
        mock_clock.jump(0 if steps else delay)
        steps.append(step)

    steps, mock_clock.rate = [], 1
    (bot := tmp_path / "bot.py").write_bytes(STARTER)
    spec = BotSpec(key="ada", command=(sys.executable, "-S", str(bot)))
    async with Launcher() as launcher:
        await check(spec, MatchSettings(), launcher, add)
    assert steps[-1].grade == last_grade
