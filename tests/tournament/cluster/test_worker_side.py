"""A worker's side of a group, without Dask."""

import pytest
from msgspec.structs import replace

from blottleships.config.settings import BotSettings
from blottleships.model.match_settings import MatchSettings
from blottleships.model.records import BotSpec
from blottleships.tournament.cluster.messages import Job, PackedBot, RunSettings
from blottleships.tournament.cluster.worker_side import Executor
from blottleships.tournament.workers import open_workers
from tests.support.machine import Machine
from tests.support.mocks import order_for

RUN = RunSettings(id="run", sandbox="off", pin=False, build_time=60, token_variables=())
BOTS = {
    "one": PackedBot(bot=BotSettings(key="one", sample="random")),
    "two": PackedBot(bot=BotSettings(key="two", sample="random")),
    "needy": PackedBot(bot=BotSettings(key="needy", sample="random", read=("/not/here",))),
}


@pytest.mark.parametrize(("seconds", "played"), [(600, [1, 2]), (1e-9, [1])])
async def test_a_group_skips_what_cannot_run_and_stops_when_its_time_is_up(
    tmp_path, monkeypatch, seconds, played
):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    match_settings = MatchSettings(games=1, move_time=160, start_time=160)
    orders = [
        replace(order_for(BotSpec(key=first), BotSpec(key=second)), match_settings=match_settings)
        for first, second in [("one", "needy"), ("one", "two"), ("two", "one")]
    ]
    async with open_workers(1, pin=False) as workers:
        job = Job(id="job", run=RUN, orders=orders, bots=BOTS, seconds=seconds)
        answer = await Executor(RUN, workers).play(job)
    assert list(answer.unfit) == ["needy"]
    assert {index: record.result.pairing for index, record in answer.records.items()} == {
        index: orders[index].pairing for index in played
    }


@pytest.mark.parametrize("harm", ["remove", "damage"])
async def test_a_worker_without_a_tool_hands_the_bots_matches_back(tmp_path, monkeypatch, harm):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    getattr(Machine(tmp_path).use(monkeypatch), harm)("node")
    bot = BotSettings(key="js", command=("node", "-"), directory=str(tmp_path))
    orders = [order_for(BotSpec(key="one"), BotSpec(key=key), games=1) for key in ("js", "two")]
    job = Job(id="job", run=RUN, orders=orders, bots=BOTS | {"js": PackedBot(bot=bot)}, seconds=600)
    async with open_workers(1, pin=False) as workers:
        answer = await Executor(RUN, workers).play(job)
    assert list(answer.records) == [1] and "Node.js" in answer.unfit["js"]
