import queue

import pytest

from blottleships.system.waiting import noting_slowness

pytestmark = pytest.mark.quick


def test_only_a_wait_that_lasts_is_noted():
    said = queue.Queue()
    with noting_slowness(said.put, "quick", after=60):
        pass
    with noting_slowness(said.put, lambda: "slow", after=0.001):
        assert said.get(timeout=30) == "slow"
    assert said.empty()
