import pytest
import trio

from blottleships.hosts.timer import Timer
from tests.support.hosting import hosting

pytestmark = pytest.mark.quick


async def test_only_the_latest_setting_fires(autojump_clock):
    fired = []
    async with hosting() as site:
        timer = Timer(site.context)
        timer.set(5, lambda: fired.append("replaced"))
        await trio.sleep(4)
        timer.set(5, lambda: fired.append(trio.current_time()))
        await trio.sleep(100)
    assert fired == [9]


async def test_a_timer_cleared_at_the_moment_it_is_due_does_not_fire(autojump_clock):
    fired = []
    async with hosting() as site:
        one, other = Timer(site.context), Timer(site.context)
        one.set(5, lambda: fired.append(other.clear()))
        other.set(5, lambda: fired.append(one.clear()))
        await trio.sleep(100)
    assert len(fired) == 1
