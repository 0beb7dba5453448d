import pytest
import trio

from blottleships.hosts.alarm import Alarm
from tests.support.hosting import hosting

pytestmark = pytest.mark.quick


async def test_only_the_latest_setting_rings(autojump_clock):
    rung = []
    async with hosting() as site:
        alarm = Alarm(site.venue)
        alarm.set(5, lambda: rung.append("replaced"))
        await trio.sleep(4)
        alarm.set(5, lambda: rung.append(trio.current_time()))
        await trio.sleep(100)
    assert rung == [9]


async def test_an_alarm_cleared_at_the_moment_it_is_due_stays_silent(autojump_clock):
    rung = []
    async with hosting() as site:
        one, other = Alarm(site.venue), Alarm(site.venue)
        one.set(5, lambda: rung.append(other.clear()))
        other.set(5, lambda: rung.append(one.clear()))
        await trio.sleep(100)
    assert len(rung) == 1
