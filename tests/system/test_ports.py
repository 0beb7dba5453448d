import socket

import pytest

from blottleships.errors import BlottleshipsError, SettingsError
from blottleships.system.ports import Source, open_port, open_ports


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


def test_every_usable_address_of_a_name_gets_the_same_port(monkeypatch):
    found = [(socket.AF_INET, 0, 0, "", (ip, 0)) for ip in ("127.0.0.1", "192.0.2.7", "127.0.0.2")]
    monkeypatch.setattr(socket, "getaddrinfo", lambda *_, **__: found)
    one, other = open_ports("many", 0)
    with one, other:
        assert other.getsockname() == ("127.0.0.2", one.getsockname()[1])
