import re
from functools import partial

import pytest

from blottleships.errors import SettingsError
from blottleships.hosts.schiffeversenken import options
from blottleships.hosts.schiffeversenken.options import Options

pytestmark = pytest.mark.quick

BROADCAST = "192.0.2.255"


def with_fleet(text):
    return Options(fleet=options.read_fleet(text))


def test_good_values():
    assert options.read_fleet("2,2, 4 6") == (2, 2, 4, 6)
    assert options.read_versions("1.1.0,1.0.1,1.1.0") == ((1, 1, 0), (1, 0, 1))
    assert options.read_server("lab", 51525) == ("lab", 51525)
    assert options.read_server("[::1]:7", 51525) == ("::1", 7)
    assert options.read_server("[::1]", 51525) == ("::1", 51525)
    assert options.read_broadcast_address("127.0.0.1", "127.0.0.1") == "127.0.0.1"


@pytest.mark.parametrize(
    ("read", "cause"),
    [
        (lambda: options.read_fleet(""), "ship lengths"),
        (lambda: options.read_fleet("2,0"), "ship lengths"),
        (lambda: options.read_versions("1.1"), "not a version"),
        (lambda: options.read_versions(","), "not a version"),
        (lambda: options.read_server("lab:65536", 1), "HOST:PORT"),
        (lambda: options.read_server("", 1), "HOST:PORT"),
        (lambda: options.read_broadcast_address("everyone", "127.0.0.1"), "not an IPv4 address"),
        (lambda: options.read_broadcast_address("192.0.2.255", "127.0.0.1"), "Add --bind"),
        (lambda: Options(name="a\r\nWITHDRAW"), "--name"),
        (lambda: Options(name="ü" * 17), "--name"),
        (lambda: Options(fleet=(14,)), "does not fit"),
    ],
)
def test_bad_values(read, cause):
    with pytest.raises(SettingsError, match=cause):
        read()


@pytest.mark.parametrize(
    ("read", "mistake", "advice", "correction"),
    [
        (options.read_fleet, "big", r"like (\S+)\.", "@"),
        (options.read_versions, "1.1", r"like ([\d.]+\d)", "@"),
        (with_fleet, "14", r"at most (\d+) squares", "@"),
        (with_fleet, "9," * 30, "fewer or shorter", "9,9"),
        (with_fleet, "9," * 30, "fewer or shorter", "1," * 30),
        (lambda name: Options(name=name), "x" * 99, "1 to 32 bytes", "x" * 32),
        (partial(options.read_broadcast_address, bind="0.0.0.0"), "all", "broadcast", BROADCAST),
        (partial(options.read_broadcast_address, BROADCAST), "localhost", r"--bind (\S+)\.", "@"),
    ],
)
def test_a_value_is_accepted_after_the_change(read, mistake, advice, correction):
    with pytest.raises(SettingsError) as caught:
        read(mistake)
    said = re.search(advice, str(caught.value))
    assert read(correction.replace("@", said[said.re.groups]))
