import json
import shlex

import pytest

from tests.support.command import blottleships
from tests.support.mocks import mock_command


def review(bot, folder, *flags):
    return blottleships("review", bot, "--seed", 1, "--move-time", 30, *flags, cwd=folder).stdout


def test_the_json_has_a_mean_for_each_kind_and_the_worst_first(tmp_path):
    result = json.loads(review("random", tmp_path, "--games", 3, "--json"))
    assert result["games"] == len(result["shots"]) == len(result["admiral_shots"]) == 3
    assert result["repeated_shots"] == 0 and 20 < result["impossible_shots"] < 55
    costs = [finding["cost"] for finding in result["findings"]]
    assert costs == sorted(costs, reverse=True) and costs[0] == result["impossible_shots"]
    assert sum(costs) == pytest.approx(104 - 50.5, abs=8)
    assert result["placing"]["predictable"] is None


def test_a_bot_that_never_finishes_and_never_moves_its_fleet_is_told_both(tmp_path):
    said = " ".join(review(shlex.join(mock_command(aim="stuck")), tmp_path, "--games", 4).split())
    assert "sank no fleet. 1. Repeats:" in said and " 999.0 " in said
    assert "1. Predictable fleet" in said and "the same fleet in all 4 games" in said
