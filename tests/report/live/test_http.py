"""Nothing that a client sends, or fails to send, ends more than its own connection."""

import random
import socket
import ssl
import struct
from contextlib import asynccontextmanager, suppress

import pytest
import trio
import trustme
from starlette.applications import Starlette
from starlette.responses import PlainTextResponse, StreamingResponse
from starlette.routing import Mount, Route

from blottleships.report.live import http
from blottleships.report.live.http import serve_http
from blottleships.report.live.site import LiveSite


def request(path="/", *headers, method="GET", body=b""):
    lines = [f"{method} {path} HTTP/1.1", "Host: here", *headers, "", ""]
    return "\r\n".join(lines).encode("latin-1") + body


def frame(kind, flags, stream, payload=b""):
    return len(payload).to_bytes(3) + struct.pack("!BBI", kind, flags, stream) + payload


def http2(path):
    fields = b"\x82\x86\x04" + bytes([len(path)]) + path + b"\x01\x04here"
    return b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n" + frame(4, 0, 0) + frame(1, 5, 1, fields)


WEBSOCKET = "Upgrade: websocket", "Sec-WebSocket-Version: 13", f"Sec-WebSocket-Key: {'A' * 22}=="
H2C = "Connection: Upgrade, HTTP2-Settings", "Upgrade: h2c"
ODD = [
    request("/", "Connection: Upgrade, \xff", *WEBSOCKET),
    request("/", "Connection: Upgrade", *WEBSOCKET, body=b"\x82\x01x"),
    request("/", "Connection: Upgrade", *WEBSOCKET, "Sec-WebSocket-Protocol: \xe9"),
    request("/", *H2C, "HTTP2-Settings: ?A"),
    request("/", *H2C, "HTTP2-Settings: AAMAAABk", body=http2(b"/")),
    http2(b"/\xff"),
    http2(b"/") + frame(3, 0, 1, bytes(4)) + frame(0, 0, 1, b"late") + frame(8, 0, 9, bytes(4)),
    http2(b"/runs/1/") + frame(2, 0, 1, b"\0\0\0\1\0") + frame(7, 0, 0, bytes(8)),
    request("here:1", method="CONNECT"),
    request("*", method="OPTIONS"),
    request("/%00%ff/..//runs/1%0a", "If-None-Match: \xff", "Accept-Encoding: \xff"),
    request("/runs/1/export.json", "Range: bytes=9-1", method="HEAD") * 3,
    request("/", "Transfer-Encoding: chunked", method="POST", body=b"1\r\nx\r\n" * 40 + b"zz\r\n"),
    request("/", "Expect: 100-continue", f"Content-Length: {'9' * 30}", method="PUT"),
    request("/runs/1/index.html", "Cookie: " + "x" * 70_000),
    b"GET /runs/1 HTTP/1.0\r\n\r\n",
    b"\x16\x03\x01\x00\x05hello",
]


def mutated(rng):
    data = bytearray(rng.choice(ODD)[:600])
    for _ in range(rng.randrange(4)):
        at, other = rng.randrange(len(data) + 1), rng.choice(ODD)
        start = rng.randrange(len(other))
        data[at : at + rng.choice([0, 1, 1, 9])] = rng.choice(
            [rng.randbytes(1), b"\xe9", b"", other[start : start + 40]]
        )
    return bytes(data)


async def hello(_):
    return PlainTextResponse("hello")


async def count(asked):
    return PlainTextResponse(f"got {len(await asked.body())}")


async def refuse(_):
    return PlainTextResponse("too large", 413)


async def ponder(_):
    await trio.sleep(0.5)
    return PlainTextResponse("at last")


async def endless(_):
    async def pieces():
        while True:
            yield bytes(1 << 16)

    return StreamingResponse(pieces())


async def broken(_):
    raise KeyError("our own bug")


ROUTES = [
    Route(f"/{each.__name__}", each, methods=["GET", "POST"])
    for each in (hello, count, refuse, ponder, endless, broken)
]


@asynccontextmanager
async def serving(*routes, tls=None, **limits):
    """Gives the port, and a function that counts the tasks still serving a connection."""
    app = Starlette(routes=[*ROUTES, *routes])
    with socket.create_server(("127.0.0.1", 0)) as listener, pytest.MonkeyPatch.context() as patch:
        for name, value in limits.items():
            patch.setattr(http, name.upper(), value)
        async with trio.open_nursery() as nursery:
            nursery.start_soon(serve_http, app, listener, tls)
            await trio.lowlevel.checkpoint()
            (server,) = nursery.child_tasks
            yield listener.getsockname()[1], lambda: len(server.child_nurseries[0].child_tasks)
            nursery.cancel_scope.cancel()


async def connect(port, source="127.0.0.1"):
    return await trio.open_tcp_stream("127.0.0.1", port, local_address=source)


async def rest_of(stream):
    received = b""
    with suppress(trio.BrokenResourceError):
        async for data in stream:
            received += data
    return received


async def exchange(port, data):
    async with await connect(port) as stream:
        with suppress(trio.BrokenResourceError):
            await stream.send_all(data)
            await stream.send_eof()
        return await rest_of(stream)


async def until(condition):
    with trio.fail_after(60):
        while not condition():  # noqa: ASYNC110
            await trio.sleep(0.02)


@pytest.fixture
def live(site):
    return LiveSite(site.database, publish_stderr=False)


async def test_odd_and_mutated_requests_end_nothing_and_leave_nothing(live, capsys):
    rng = random.Random(13)
    requests = ODD + [mutated(rng) for _ in range(400)]

    async def send(data, hangs_up):
        async with await connect(port) as stream:
            with suppress(trio.BrokenResourceError), trio.move_on_after(0 if hangs_up else 0.2):
                with trio.CancelScope(shield=True):
                    await stream.send_all(data)
                await rest_of(stream)
            if hangs_up:
                stream.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))

    async with serving(Mount("", live), patience=3) as (port, held):
        for start in range(0, len(requests), 50):
            async with trio.open_nursery() as nursery:
                for data in requests[start : start + 50]:
                    nursery.start_soon(send, data, start and rng.random() < 0.3)
        assert b"Leaderboard" in await exchange(port, request("/runs/1/"))
        await until(lambda: not held())
    assert capsys.readouterr().err == ""


async def test_http2_is_answered():
    async with serving() as (port, _), await connect(port) as stream:
        await stream.send_all(http2(b"/hello"))
        received = b""
        while not received.count(b"hello"):
            received += await stream.receive_some() or pytest.fail("it hung up")


async def test_the_site_works_under_a_prefix(live):
    async with serving(Mount("/club/arena", live)) as (port, _):
        assert b"location: 1/\r\n" in await exchange(port, request("/club/arena/runs/1"))
        assert b"Leaderboard" in await exchange(port, request("/club/arena/runs/1/"))
        assert b" 404 " in await exchange(port, request("/runs/1/"))


async def test_a_bug_in_the_application_is_told_once(capsys):
    async with serving() as (port, _):
        for _ in range(3):
            assert b" 500 " in await exchange(port, request("/broken"))
        assert b"hello" in await exchange(port, request("/hello"))
    assert capsys.readouterr().err.count("KeyError: 'our own bug'") == 1


@pytest.mark.parametrize(
    ("opening", "trickle"),
    [
        (b"", b""),
        (b"GET /hello HTTP/1.1\r\nHost: ", b"x"),
        (request("/hello"), b""),
        (request("/count", "Content-Length: 99999", method="POST"), b"x"),
        (request("/refuse", f"Content-Length: {10**15}", method="POST"), bytes(9000)),
        (request("/endless"), b""),
        (http2(b"/endless"), frame(6, 0, 0, bytes(8))),
    ],
    ids=["silent", "head", "idle", "body", "refused body", "never reads", "shut window"],
)
async def test_a_slow_client_is_dropped(opening, trickle):
    async with serving(patience=0.3) as (port, held), await connect(port) as stream:
        await stream.send_all(opening)
        await until(held)
        with trio.fail_after(60):
            while held():
                with suppress(trio.BrokenResourceError):
                    await stream.send_all(trickle)
                await trio.sleep(0.02)


async def test_our_own_slowness_is_not_the_clients():
    async with serving(patience=0.4) as (port, _):
        assert b"at last" in await exchange(port, request("/ponder"))


async def test_a_steady_upload_outlasts_the_patience():
    async with serving(patience=2, slowest=100) as (port, _), await connect(port) as stream:
        await stream.send_all(request("/count", "Content-Length: 3000", "Connection: close"))
        for _ in range(30):
            await stream.send_all(bytes(100))
            await trio.sleep(0.08)
        assert b"got 3000" in await rest_of(stream)


async def test_a_refused_upload_can_be_sent_whole_and_then_be_told_why():
    size = 20_000_000
    async with serving() as (port, _), await connect(port) as stream:
        await stream.send_all(request("/refuse", f"Content-Length: {size}", body=bytes(size)))
        await stream.send_all(request("/hello", "Connection: close"))
        answers = await rest_of(stream)
    assert b"too large" in answers and answers.endswith(b"hello")


async def test_a_full_server_drops_the_oldest_of_whoever_holds_most():
    async with serving(connections=5) as (port, held):
        modest = await connect(port, "127.0.0.2")
        greedy = [await connect(port) for _ in range(20)]
        assert [await rest_of(stream) for stream in greedy[:10]] == [b""] * 10
        await until(lambda: held() <= 5)
        await modest.send_all(request("/hello", "Connection: close"))
        assert b"hello" in await rest_of(modest)
        for stream in [modest, *greedy]:
            await stream.aclose()


async def test_tls_outlasts_clients_that_do_not_speak_it():
    authority = trustme.CA()
    ours, theirs = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER), ssl.create_default_context()
    authority.issue_cert("here").configure_cert(ours)
    authority.configure_trust(theirs)
    async with serving(tls=ours) as (port, held):
        for data in ODD:
            assert b"HTTP" not in await exchange(port, data)
        secure = trio.SSLStream(
            await connect(port), theirs, server_hostname="here", https_compatible=True
        )
        async with secure:
            await secure.send_all(request("/hello", "Connection: close"))
            assert (await rest_of(secure)).endswith(b"hello")
        await until(lambda: not held())
