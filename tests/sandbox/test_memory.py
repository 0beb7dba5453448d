"""All that a bot holds counts, wherever it is kept, or that way of holding it is refused."""

import pytest

from tests.support.mocks import mock, play

LIMIT = 'memory = "32MB"'
KILLED, REFUSED = "over 32 MB of memory", "exited with status 9"


async def faults_of(bot):
    return (await play(bot, mock(), games=1, shot_limit=2)).games[0].faults


@pytest.mark.parametrize(
    ("trick", "end"),
    [
        *((trick, KILLED) for trick in ("heap", "peak", "page-tables", "first-thread-ends")),
        *((trick, KILLED) for trick in ("files", "unlinked", "names", "shared-and-trimmed")),
        *((trick, KILLED) for trick in ("pipes", "sockets", "tcp")),
        *((trick, REFUSED) for trick in ("memfd", "shared", "zero")),
    ],
)
async def test_every_way_of_holding_too_much_is_a_crash(trickster, trick, end):
    [fault] = await faults_of(await trickster(f"{trick} 10000000", LIMIT))
    assert (fault.side, fault.reason) == (0, "crash")
    assert end in fault.message


@pytest.mark.parametrize("trick", ["memfd", "first-thread-ends"])
async def test_memory_off_the_heap_counts_without_a_sandbox_too(trickster, trick):
    [fault] = await faults_of(await trickster(f"{trick} 10000000", LIMIT, "off"))
    assert KILLED in fault.message


@pytest.mark.parametrize("trick", ["forks-fairly", "maps-its-file", "renames"])
async def test_nothing_counts_twice_and_no_name_confuses_the_count(trickster, trick):
    assert not await faults_of(await trickster(f"{trick} 200000", LIMIT))


async def test_threads_are_limited(trickster):
    [fault] = await faults_of(await trickster("many-threads 10000000"))
    assert "processes" in fault.message
