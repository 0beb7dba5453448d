"""On loopback only: no packet leaves this machine."""

import re
import socket
from functools import partial

import pytest
import trio

from blottleships.errors import BlottleshipsError
from blottleships.hosts.schiffeversenken import discovery
from blottleships.hosts.schiffeversenken.host import host, play_as_client
from blottleships.hosts.schiffeversenken.options import Options
from blottleships.hosts.schiffeversenken.wire import Iam
from tests.support.hosting import hosting, until
from tests.support.system import free_port

EVERYONE = "127.255.255.255"


@pytest.fixture
def ear():
    with socket.socket(type=socket.SOCK_DGRAM) as receiver:
        receiver.bind(("127.0.0.1", 0))
        receiver.settimeout(60)
        yield receiver


async def test_iam_goes_to_the_port_of_the_same_number_every_five_seconds(ear, autojump_clock):
    async with hosting(port=ear.getsockname()[1]) as site:
        site.context.listening.set()
        site.context.start(partial(discovery.announce, site.context, Iam(2, "Max"), "127.0.0.1"))
        await trio.sleep(14.9)
    assert [ear.recv(100) for _ in range(3)] == [b"IAM 2 Max\r\n"] * 3
    assert len(site.lines) == 3


async def test_a_client_ignores_noise_and_plays_the_server_that_it_hears(ear):
    port = free_port()
    options = Options(semester=1, first_shot_delay=0)
    async with hosting(port=port) as client:
        client.context.start(partial(play_as_client, options, None, client.context))
        await until(lambda: client.lines)
        ear.sendto(b"\xff IAM noise", ("127.0.0.1", port))
        async with hosting(partial(host, options, "127.0.0.1"), port=port):
            await until(lambda: client.games)
    assert "Found house, of semester 1, at 127.0.0.1" in client.lines
    assert client.games[0].reason == "sunk"


async def test_discovery_gives_up_with_a_reason(ear, autojump_clock):
    async with hosting(port=ear.getsockname()[1]) as client:
        with pytest.raises(BlottleshipsError, match="Stop that program"):
            await discovery.discover(client.context)
        ear.close()
        with pytest.raises(BlottleshipsError, match="No server announced itself"):
            await discovery.discover(client.context)


async def test_a_broadcast_is_heard_with_the_address_that_is_advised(monkeypatch):
    monkeypatch.setattr(discovery, "INTERVAL", 0.02)
    async with hosting(port=(port := free_port())) as server:
        server.context.listening.set()
        server.context.start(partial(discovery.announce, server.context, Iam(2, "Max"), EVERYONE))
        with monkeypatch.context() as patch, pytest.raises(BlottleshipsError) as silence:
            patch.setattr(discovery, "DISCOVERY_TIME", 0.1)
            await discovery.discover(server.context)
        bind = re.search(r"add --bind (\S+)\.", str(silence.value))[1]
        async with hosting(port=port, bind=bind) as client:
            assert await discovery.discover(client.context) == "127.0.0.1"
