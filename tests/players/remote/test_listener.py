import socket
import ssl
from contextlib import asynccontextmanager

import pytest
import trio
import trustme

from blottleships.config.settings import ListenSettings
from blottleships.errors import BlottleshipsError, SettingsError
from blottleships.players.remote import incoming
from blottleships.players.remote.listener import open_listener
from tests.support.fuzzing import SEEDS, fuzz

TOKENS = {"ada": "ada-secret", "bob": "bob's \\ secret"}
ADA = b"token ada-secret\n"
BOB = b"\xef\xbb\xbftoken 'bob\\'s \\\\ secret'\r\n"


@pytest.fixture(scope="module")
def authority():
    return trustme.CA()


@pytest.fixture(params=["plain", "tls"])
def listening(request, tmp_path, authority):
    """Listens for bots, and gives it with a way to connect it and send a first line."""
    certificate = context = None
    if request.param == "tls":
        certificate = str(tmp_path / "both.pem")
        authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(certificate)
        authority.configure_trust(context := ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT))

    @asynccontextmanager
    async def opened(wait=60):
        listen = ListenSettings(host="127.0.0.1", port=0, wait=wait, tls_certificate=certificate)
        streams = []

        async def connect(line):
            port = int(bots.address.rpartition(":")[2])
            streams.append(stream := await trio.open_tcp_stream("127.0.0.1", port))
            if context and line:
                stream = trio.SSLStream(
                    stream, context, server_hostname="127.0.0.1", https_compatible=True
                )
            await stream.send_all(line)
            return stream

        with trio.fail_after(60):
            async with open_listener(listen, TOKENS) as bots:
                yield bots, connect
        for stream in streams:
            await stream.aclose()

    return opened


async def all_heard(stream):
    heard = b""
    try:
        async for data in stream:
            heard += data
    except trio.BrokenResourceError:
        pass
    return heard


async def until(condition):
    while not condition():  # noqa: ASYNC110
        await trio.sleep(0.002)


async def assert_joined(link, stream):
    link.swap(b"hello\n")
    await link.flush()
    assert await stream.receive_some() == b"hello\n"
    await stream.send_all(b"ready\n")
    assert await link.receive() == b"ready\n"


async def test_each_token_leads_to_its_own_bot(listening):
    async with listening() as (bots, connect):
        bob, ada = await connect(BOB), await connect(ADA[:5])
        await ada.send_all(ADA[5:])
        await assert_joined(await bots.next_link("ada"), ada)
        link = await bots.next_link("bob")
        await assert_joined(link, bob)
        assert link._plain.getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)


async def test_gathering_tells_who_is_missing_as_they_come_and_go(listening):
    told = []
    async with listening() as (bots, connect), trio.open_nursery() as nursery:
        nursery.start_soon(bots.gather, told.append)
        ada = await connect(ADA)
        await until(lambda: len(told) == 2)
        await ada.aclose()
        await until(lambda: len(told) == 3)
        await connect(BOB)
        await until(lambda: len(told) == 4)
        await connect(ADA)
    assert told == [["ada", "bob"], ["bob"], ["ada", "bob"], ["ada"], []]


async def test_gathering_ends_after_the_wait(listening):
    async with listening(wait=0.01) as (bots, _):
        await bots.gather(lambda missing: None)
        assert bots.missing() == ["ada", "bob"]


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        (b"token ada-secre\n", b"refused"),
        (b"token ada-secret2\n", b"refused"),
        (b"token ''\n", b"refused"),
        (b"token \xff\x00\n", b"refused"),
        (b"ada-secret\n", b"first line must be"),
        (b"token 'ada-secret\n", b"first line must be"),
        (b"x" * 5000, b"first line must be"),
    ],
    ids=lambda value: repr(value[:20]),
)
async def test_anything_else_is_told_why_and_kept_out(listening, line, reason):
    async with listening() as (bots, connect):
        heard = await all_heard(await connect(line))
        assert heard.startswith(b"error '") and reason in heard and b"secre" not in heard
        assert bots.missing() == ["ada", "bob"]


async def test_a_silent_connection_is_closed(listening, monkeypatch):
    monkeypatch.setattr(incoming, "TOKEN_TIME", 0.01)
    async with listening() as (_, connect):
        assert await all_heard(await connect(b"")) == b""


async def test_a_connection_that_died_while_waiting_is_not_handed_out(listening):
    async with listening() as (bots, connect):
        dead = await connect(ADA)
        await until(lambda: "ada" not in bots.missing())
        await dead.aclose()
        with trio.move_on_after(0.05) as waited:
            await bots.next_link("ada")
        assert waited.cancelled_caught
        alive = await connect(ADA)
        await assert_joined(await bots.next_link("ada"), alive)


async def test_a_newer_connection_replaces_one_that_is_waiting(listening):
    async with listening() as (bots, connect):
        older = await connect(ADA)
        await until(lambda: "ada" not in bots.missing())
        newer = await connect(ADA)
        assert b"taken over" in await all_heard(older)
        await assert_joined(await bots.next_link("ada"), newer)


async def test_a_bot_gets_back_in_while_its_half_dead_connection_is_in_use(listening):
    async with listening() as (bots, connect):
        await connect(ADA)
        link = await bots.next_link("ada")
        async with trio.open_nursery() as nursery:

            async def wait_for_a_reply():
                assert await link.receive() == b""
                await link.close(b"error 'gone'\n", 1)

            nursery.start_soon(wait_for_a_reply)
            newer = await connect(ADA)
        await assert_joined(await bots.next_link("ada"), newer)


async def test_what_follows_the_token_is_kept_but_only_so_much(listening):
    async with listening() as (bots, connect):
        await connect(ADA + b"ready\n")
        assert await (await bots.next_link("ada")).receive() == b"ready\n"
        assert b"wait for hello" in await all_heard(await connect(BOB + b"x" * 5000))


async def test_a_crowd_displaces_the_silent_before_a_bot_that_is_slow(listening, monkeypatch):
    monkeypatch.setattr(incoming, "_MOST", 8)
    async with listening() as (bots, connect):
        slow = await connect(ADA[:5])
        crowd = [await connect(b"") for _ in range(40)]
        for silent in crowd[:33]:
            assert await all_heard(silent) == b""
        await slow.send_all(ADA[5:])
        await assert_joined(await bots.next_link("ada"), slow)


@pytest.mark.parametrize(("interrupted", "last_message"), [(False, b"goodbye\n"), (True, b"")])
async def test_goodbye_is_said_only_when_all_is_over(interrupted, last_message):
    with trio.CancelScope() as scope:
        async with open_listener(ListenSettings(host="127.0.0.1", port=0), TOKENS) as bots:
            ada = await trio.open_tcp_stream("127.0.0.1", int(bots.address.split(":")[1]))
            await ada.send_all(ADA)
            await until(lambda: "ada" not in bots.missing())
            if interrupted:
                scope.cancel()
                await trio.sleep_forever()
    async with ada:
        assert await all_heard(ada) == last_message


async def test_a_port_or_certificate_that_cannot_be_used_is_named(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        listen = ListenSettings(host="127.0.0.1", port=taken.getsockname()[1])
        with pytest.raises(BlottleshipsError, match="port is in use"):
            await open_listener(listen, TOKENS).__aenter__()
    (tmp_path / "junk.pem").write_text("junk")
    for name, cause in (("junk.pem", "PEM"), ("absent.pem", "No such file")):
        listen = ListenSettings(host="127.0.0.1", port=0, tls_certificate=str(tmp_path / name))
        with pytest.raises(SettingsError, match=f"{name}.*{cause}"):
            await open_listener(listen, TOKENS).__aenter__()


@pytest.mark.parametrize("seed", SEEDS)
async def test_bad_input_disturbs_no_bot_and_keeps_none_out(listening, authority, seed, caplog):
    authority.configure_trust(context := ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT))
    outgoing = ssl.MemoryBIO()
    with pytest.raises(ssl.SSLWantReadError):
        context.wrap_bio(ssl.MemoryBIO(), outgoing, server_hostname="127.0.0.1").do_handshake()
    scripts = [[BOB, b"ready\n"], [b"token guess\n"], [outgoing.read(), BOB]]

    def sometimes_in_tls(stream, random):
        tls = trio.SSLStream(stream, context, server_hostname="127.0.0.1", https_compatible=True)
        return random.choice([stream, tls])

    async def keep_playing_bob():
        while True:
            link = await bots.next_link("bob")
            link.swap(b"hello\n")
            await link.flush()
            await link.receive()
            await link.close(b"error 'enough'\n", 0.01)

    async with listening() as (bots, connect):
        ada = await connect(ADA)
        link = await bots.next_link("ada")
        async with trio.open_nursery() as nursery:
            nursery.start_soon(keep_playing_bob)
            port = int(bots.address.rpartition(":")[2])
            heard = await fuzz(port, lambda r: r.choice(scripts), seed, wrap=sometimes_in_tls)
            nursery.cancel_scope.cancel()
        assert b"error '" in heard and b"secret" not in heard
        await assert_joined(link, ada)
        again = await connect(ADA)
        await assert_joined(await bots.next_link("ada"), again)
    assert not caplog.records


async def test_a_bug_in_one_connection_ends_only_that_one(listening, monkeypatch, caplog):
    async with listening() as (bots, connect):
        with monkeypatch.context() as patch:
            patch.setattr(incoming, "keep_alive", None)
            assert await all_heard(await connect(BOB)) == b""
        ada = await connect(ADA)
        await assert_joined(await bots.next_link("ada"), ada)
    assert "ended one connection or game: TypeError" in caplog.text
