import socket
import sys

import pytest

from blottlebots.keepalive import keep_alive

pytestmark = pytest.mark.quick


@pytest.mark.parametrize("system", ["linux", "darwin", "win32", "freebsd14"])
def test_an_option_that_a_system_lacks_or_refuses_does_not_stop_the_others(monkeypatch, system):
    class Picky(socket.socket):
        def setsockopt(self, level, option, value):
            if option not in (socket.SO_KEEPALIVE, socket.TCP_KEEPCNT):
                raise OSError("no such option")
            super().setsockopt(level, option, value)

    with Picky() as connection, monkeypatch.context() as patch:
        patch.setattr(sys, "platform", system)
        patch.delattr(socket, "TCP_KEEPIDLE")
        keep_alive(connection)
        assert connection.getsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE)
        assert connection.getsockopt(socket.IPPROTO_TCP, socket.TCP_KEEPCNT) == 8
