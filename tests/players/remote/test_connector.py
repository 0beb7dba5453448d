"""`connect` says what to change, and then the bot gets in."""

import os
import ssl
from contextlib import asynccontextmanager
from datetime import UTC, datetime
from functools import partial

import pytest
import trio
import trio.testing
import trustme

from blottleships.config.settings import ListenSettings
from blottleships.errors import BlottleshipsError
from blottleships.players.remote.connector import Connector, Relay
from blottleships.players.remote.listener import open_listener
from tests.support.settings import write

AUTHORITY = trustme.CA()


def trusting(authority):
    authority.configure_trust(context := ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT))
    return context


@asynccontextmanager
async def manager(folder, name=None, **validity):
    """Yields the listener and its port. It uses TLS if there is a name for the certificate."""
    file = name and str(folder / "both.pem")
    if name:
        AUTHORITY.issue_cert(name, **validity).private_key_and_cert_chain_pem.write_to_path(file)
    listen = ListenSettings(host="127.0.0.1", port=0, wait=60, tls_certificate=file)
    async with open_listener(listen, {"ada": "secret"}) as listener:
        yield listener, int(listener.address.rpartition(":")[2])


async def refusal(listener, port, tls=None, host="127.0.0.1"):
    """None if the manager lets the bot in."""
    connector = Connector(host=host, port=port, token="secret", tls=tls, wait=5, say=len)
    said = None

    async def connect():
        nonlocal said
        with pytest.raises(BlottleshipsError) as caught:
            await connector.play(["cat"], os.environ)
        said = str(caught.value)
        nursery.cancel_scope.cancel()

    async with trio.open_nursery() as nursery:
        nursery.start_soon(connect)
        await listener.gather(len)
        nursery.cancel_scope.cancel()
    return said


async def test_a_certificate_is_trusted_with_its_authority_and_its_own_name(tmp_path):
    async with manager(tmp_path, "localhost") as there:
        said = await refusal(*there, trusting(trustme.CA()), "localhost")
        assert "with --ca" in said and "host name" not in said
        said = await refusal(*there, trusting(AUTHORITY))
        assert "host name that is in" in said and "--ca" not in said
        assert not await refusal(*there, trusting(AUTHORITY), "localhost")


async def test_a_certificate_that_has_expired_is_replaced(tmp_path):
    async with manager(tmp_path, "127.0.0.1", not_after=datetime(2020, 1, 1, tzinfo=UTC)) as there:
        said = await refusal(*there, trusting(AUTHORITY))
        assert "a new certificate" in said and "--ca" not in said and "host name" not in said
    async with manager(tmp_path, "127.0.0.1") as there:
        assert not await refusal(*there, trusting(AUTHORITY))


async def test_tls_is_left_out_and_a_wrong_port_is_corrected(tmp_path):
    async def stranger(stream):
        await stream.receive_some()
        await stream.send_all(b"SSH-2.0\n")

    async with manager(tmp_path) as (listener, port), trio.open_nursery() as nursery:
        serve = partial(trio.serve_tcp, stranger, 0, host="127.0.0.1")
        [other] = await nursery.start(serve)
        assert "Check the host and the port" in await refusal(
            listener, other.socket.getsockname()[1]
        )
        assert "leave out --tls" in await refusal(listener, port, trusting(AUTHORITY))
        assert not await refusal(listener, port)
        nursery.cancel_scope.cancel()


@pytest.mark.parametrize("first_line", ["", "#!/bin/sh\r\n", "#!/no/python\n", "#!/\n"])
async def test_a_script_starts_once_its_first_line_is_right(tmp_path, first_line):
    async def start(first_line):
        script = write(tmp_path / "bot", f"{first_line}echo ready", executable=True)
        ours, theirs = trio.testing.memory_stream_pair()
        await ours.send_all(b"hello\n")
        await Relay(theirs).run([str(script)], os.environ)
        return await ours.receive_some()

    with pytest.raises(BlottleshipsError, match="check its #! line"):
        await start(first_line)
    assert await start("#!/bin/sh\n") == b"ready\n"
