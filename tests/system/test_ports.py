import errno
import re
import socket

import pytest

from blottleships.errors import BlottleshipsError, SettingsError
from blottleships.system.ports import Source, open_port, open_ports
from tests.support.system import free_port


@pytest.mark.parametrize("opening", [open_port, open_ports])
def test_an_error_names_the_setting_to_change(opening):
    source = Source("`host`", "`port`")
    with (
        socket.create_server(("127.0.0.1", 0)) as taken,
        pytest.raises(BlottleshipsError, match=r"127.0.0.1:\d+: the port is in use.*`port`"),
    ):
        opening(*taken.getsockname(), source)
    with pytest.raises(BlottleshipsError, match=r"not an address of this machine.*`host`"):
        opening("192.0.2.7", 0, source)
    for name in ("..", "caf\udce9"):
        with pytest.raises(SettingsError, match=r"not an address or a known host name.*`host`"):
            opening(name, 0, source)


def test_each_address_and_port_that_is_advised_can_be_opened():
    with open_port("127.0.0.1", 0) as taken:
        for host, port, advice in [
            (*taken.getsockname(), r"Port (?P<port>\d+) means"),
            ("192.0.2.7", 0, r"The address (?P<host>\S+) means"),
            ("..", 0, "Check --bind"),
        ]:
            with pytest.raises(BlottleshipsError) as caught:
                open_port(host, port)
            advised = re.search(advice, str(caught.value)).groupdict()
            open_port(advised.get("host", "127.0.0.1"), int(advised.get("port", 0))).close()


def test_a_reserved_port_is_changed_for_a_higher_one(monkeypatch):
    # Some containers reserve no ports.
    def reserving(address, create=socket.create_server, **options):
        if 0 < address[1] < 1024:
            raise OSError(errno.EACCES, "Permission denied")
        return create(address, **options)

    monkeypatch.setattr(socket, "create_server", reserving)
    with pytest.raises(BlottleshipsError, match="above 1023"):
        open_port("127.0.0.1", 80)
    open_port("127.0.0.1", free_port()).close()


def test_every_usable_address_of_a_name_gets_the_same_port(monkeypatch):
    found = [(socket.AF_INET, 0, 0, "", (ip, 0)) for ip in ("127.0.0.1", "192.0.2.7", "127.0.0.2")]
    monkeypatch.setattr(socket, "getaddrinfo", lambda *_, **__: found)
    one, other = open_ports("many", 0)
    with one, other:
        assert other.getsockname() == ("127.0.0.2", one.getsockname()[1])
