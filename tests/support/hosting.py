"""Running a protocol's host inside a test."""

import re
from contextlib import asynccontextmanager, contextmanager
from random import Random
from types import SimpleNamespace

import trio
import trio.testing

from blottleships.hosts.context import HostContext
from tests.support.command import running


@asynccontextmanager
async def hosting(host=None, *, bugs=0, **options):
    """Yields the `context`, its recorded `games`, the `lines` it printed, and two ways in.

    `await connect()` is a real socket to `host`. `plug(handler)` is a stream in memory, for tests
    on a mock clock, which need no `host`.
    """
    games, lines = [], []
    async with trio.open_nursery() as nursery:
        options = {"tracing": True, "random": Random(1)} | options
        context = HostContext(
            nursery=nursery, ladder=games.append, out=lines.append, err=lines.append, **options
        )
        streams = []

        async def connect():
            streams.append(stream := await trio.open_tcp_stream("127.0.0.1", context.port))
            return stream

        def plug(handler):
            ours, theirs = trio.testing.memory_stream_pair()
            nursery.start_soon(context.serve_connection, theirs, handler)
            return ours

        if host:
            nursery.start_soon(host, context)
            await context.listening.wait()
        try:
            yield SimpleNamespace(
                context=context, games=games, lines=lines, connect=connect, plug=plug
            )
        finally:
            for stream in streams:
                stream.socket.close()
            nursery.cancel_scope.cancel()
    assert len([line for line in lines if line.startswith("A bug")]) == bugs, lines[-20:]


async def until(condition, timeout=60):
    with trio.fail_after(timeout):
        while not condition():  # noqa: ASYNC110
            await trio.sleep(0.005)


@contextmanager
def host_command(protocol, *arguments, cwd, **options):
    """The real command on a free port. Yields the process and the port."""
    with running("host", protocol, "--port", 0, *arguments, cwd=cwd, **options) as process:
        line = process.stdout.readline()
        found = re.fullmatch(r"Listening on 127\.0\.0\.1:(\d+)\n", line)
        assert found, line + process.stderr.read()
        yield process, int(found[1])
