"""The listener and the limits, with a protocol that only echoes."""

import pytest
import trio

from blottleships.hosts.connection import Limits
from blottleships.hosts.context import Timer
from tests.support.hosting import hosting, until


async def echo(connection):
    while data := await connection.receive():
        for byte in data:
            await connection.heard(chr(byte))
            connection.in_game |= byte == ord("k")
            if byte == ord("!"):
                raise KeyError("swordfish")
            if byte == ord("q"):
                connection.send(b"bye", "bye")
                connection.close("asked to")
            connection.send(bytes([byte]) * (10_000 if byte == ord("*") else 1), "echo")


async def echo_host(context):
    await context.listen(echo)


async def ask(stream, byte=b"a"):
    await stream.send_all(byte)
    return await stream.receive_some()


async def test_it_listens_on_loopback_and_traces_safely():
    async with hosting(echo_host) as hosted:
        assert await ask(await hosted.connect(), b"\x1b") == b"\x1b"
    assert hosted.lines[0] == f"Listening on 127.0.0.1:{hosted.context.port}"
    assert hosted.lines[2:4] == ["#1 < \\x1b", "#1 > echo"]


async def test_a_bug_in_one_handler_harms_nobody_else_and_quotes_nothing():
    async with hosting(echo_host, bugs=1) as hosted:
        bystander = await hosted.connect()
        assert await ask(await hosted.connect(), b"!") == b""
        assert await ask(bystander) == b"a"
    assert "KeyError in echo" in hosted.lines[-3]
    assert "swordfish" not in "".join(hosted.lines)


async def test_a_client_that_never_reads_is_dropped():
    async with hosting(echo_host) as hosted:
        bystander, deaf = await hosted.connect(), await hosted.connect()
        await deaf.send_all(b"*" * 1500)
        await until(lambda: any("#2 closed" in line and "read" in line for line in hosted.lines))
        assert await ask(bystander) == b"a"


async def test_what_is_only_offered_cannot_get_a_client_dropped(autojump_clock):
    async def deluge(connection):
        for _ in range(1000):
            connection.offer(bytes(1024), "news")
        connection.send(b"game", "game")

    async with hosting() as hosted:
        heard = b"".join([data async for data in hosted.plug(deluge)])
    assert heard == bytes(64 << 10) + b"game"


async def test_last_messages_arrive_though_input_is_unread():
    async with hosting(echo_host) as hosted:
        stream = await hosted.connect()
        await stream.send_all(b"q" + bytes(20_000))
        assert b"".join([data async for data in stream]) == b"bye"


async def test_a_full_host_drops_the_oldest_idle_client_and_never_a_player(autojump_clock):
    async with hosting(limits=Limits(connections=3)) as hosted:
        streams = []
        for byte in (b"k", b"a", b"k", b"k"):
            streams.append(hosted.plug(echo))
            assert await ask(streams[-1], byte) == byte
        assert await streams.pop(1).receive_some() == b""
        assert await hosted.plug(echo).receive_some() == b""
        assert [await ask(stream) for stream in streams] == [b"a"] * 3
        assert trio.current_time() == 0


@pytest.mark.parametrize(("said", "timeout"), [(b"", 30), (b"a", 1800)])
async def test_a_silent_client_is_closed(autojump_clock, said, timeout):
    async with hosting() as hosted:
        stream = hosted.plug(echo)
        await stream.send_all(said)
        assert b"".join([data async for data in stream]) == said
        assert trio.current_time() == timeout


async def test_sending_byte_by_byte_adds_no_time(autojump_clock):
    async def hears_nothing(connection):
        while await connection.receive():
            pass

    async with hosting() as hosted:
        stream = hosted.plug(hears_nothing)
        for _ in range(4):
            await trio.sleep(7)
            await stream.send_all(b"a")
        assert await stream.receive_some() == b""
        assert trio.current_time() == 30


@pytest.mark.parametrize(
    "limits", [Limits(message_rate=10, message_burst=20), Limits(byte_rate=10, byte_burst=20)]
)
async def test_a_flood_is_slowed_and_loses_nothing(autojump_clock, limits):
    async with hosting(limits=limits) as hosted:
        stream = hosted.plug(echo)
        await stream.send_all(b"a" * 120)
        await stream.send_eof()
        assert b"".join([data async for data in stream]) == b"a" * 120
        assert trio.current_time() == pytest.approx(10)


@pytest.mark.quick
async def test_only_the_latest_setting_fires(autojump_clock):
    fired = []
    async with hosting() as site:
        timer = Timer(site.context)
        timer.set(5, lambda: fired.append("replaced"))
        await trio.sleep(4)
        timer.set(5, lambda: fired.append(trio.current_time()))
        await trio.sleep(100)
    assert fired == [9]


@pytest.mark.quick
async def test_a_timer_cleared_at_the_moment_it_is_due_does_not_fire(autojump_clock):
    fired = []
    async with hosting() as site:
        one, other = Timer(site.context), Timer(site.context)
        one.set(5, lambda: fired.append(other.clear()))
        other.set(5, lambda: fired.append(one.clear()))
        await trio.sleep(100)
    assert len(fired) == 1
