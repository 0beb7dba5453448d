"""All that a bot holds counts, wherever it is kept, or that way of holding it is refused."""

import pytest

from blottleships.authoring.advice import fix_for
from blottleships.model.records import Fault, Reason
from blottleships.rules.faults import FaultKind
from tests.support.mocks import mock, play

LIMIT = 'memory = "32MB"'
KILLED, REFUSED = "over 32 MB of memory", "exited with status 9"
TRICKS = {
    FaultKind.MEMORY_LIMIT: "heap peak page-tables first-thread-ends",
    FaultKind.WRITE_LIMIT: "files unlinked names",
    FaultKind.SHARED_MAPPING_LIMIT: "shared-and-trimmed nine-small-shared",
    FaultKind.DESCRIPTOR_LIMIT: "pipes sockets tcp",
    FaultKind.EXITED: "memfd shared zero",
}


async def faults_of(bot):
    return (await play(bot, mock(), games=1, shot_limit=2)).games[0].faults


@pytest.mark.parametrize(
    ("trick", "kind"), [(trick, kind) for kind, names in TRICKS.items() for trick in names.split()]
)
async def test_every_way_of_holding_too_much_is_a_crash_of_its_own_kind(trickster, trick, kind):
    [fault] = await faults_of(await trickster(f"{trick} 10000000", LIMIT))
    assert (fault.side, fault.reason, fault.kind) == (0, "crash", kind)
    assert (REFUSED if kind is FaultKind.EXITED else KILLED) in fault.message


@pytest.mark.parametrize(
    ("trick", "kind", "advice"),
    [
        ("nine-small-private", FaultKind.SHARED_MAPPING_LIMIT, "MAP_PRIVATE"),
        ("nine-small-files", FaultKind.SHARED_MAPPING_LIMIT, "map a file in /tmp"),
        ("closes-sockets", FaultKind.DESCRIPTOR_LIMIT, "Close"),
        ("deletes-files", FaultKind.WRITE_LIMIT, "Delete"),
        ("joins-threads", FaultKind.THREAD_LIMIT, "join"),
    ],
)
async def test_a_bot_that_follows_the_advice_plays(trickster, trick, kind, advice):
    assert advice in fix_for(Fault(side=0, reason=Reason.CRASH, kind=kind, message=""))
    assert not await faults_of(await trickster(f"{trick} 200000", LIMIT))


@pytest.mark.parametrize("trick", ["memfd", "first-thread-ends"])
async def test_memory_off_the_heap_counts_without_a_sandbox_too(trickster, trick):
    [fault] = await faults_of(await trickster(f"{trick} 10000000", LIMIT, "off"))
    assert KILLED in fault.message


@pytest.mark.parametrize("trick", ["forks-fairly", "maps-its-file", "renames"])
async def test_nothing_counts_twice_and_no_name_confuses_the_count(trickster, trick):
    assert not await faults_of(await trickster(f"{trick} 200000", LIMIT))


async def test_threads_are_limited(trickster):
    [fault] = await faults_of(await trickster("many-threads 10000000"))
    assert fault.kind is FaultKind.THREAD_LIMIT and "1024 threads" in fault.message
