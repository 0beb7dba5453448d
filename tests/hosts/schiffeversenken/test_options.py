import pytest

from blottleships.errors import SettingsError
from blottleships.hosts.schiffeversenken import arguments
from blottleships.hosts.schiffeversenken.options import Options

pytestmark = pytest.mark.quick


def test_good_values():
    assert arguments.lengths("2,2, 4 6") == (2, 2, 4, 6)
    assert arguments.releases("1.1.0,1.0.1,1.1.0") == ((1, 1, 0), (1, 0, 1))
    assert arguments.server("lab", 51525) == ("lab", 51525)
    assert arguments.server("[::1]:7", 51525) == ("::1", 7)
    assert arguments.server("[::1]", 51525) == ("::1", 51525)
    assert arguments.broadcast_address("127.0.0.1", "127.0.0.1") == "127.0.0.1"


@pytest.mark.parametrize(
    ("read", "cause"),
    [
        (lambda: arguments.lengths(""), "ship lengths"),
        (lambda: arguments.lengths("2,0"), "ship lengths"),
        (lambda: arguments.releases("1.1"), "not a version"),
        (lambda: arguments.releases(","), "not a version"),
        (lambda: arguments.server("lab:65536", 1), "HOST:PORT"),
        (lambda: arguments.server("", 1), "HOST:PORT"),
        (lambda: arguments.broadcast_address("everyone", "127.0.0.1"), "not an IPv4 address"),
        (lambda: arguments.broadcast_address("192.0.2.255", "127.0.0.1"), "Add --bind"),
        (lambda: Options(name="a\r\nWITHDRAW"), "--name"),
        (lambda: Options(name="ü" * 17), "--name"),
        (lambda: Options(fleet=(14,)), "does not fit"),
    ],
)
def test_bad_values(read, cause):
    with pytest.raises(SettingsError, match=cause):
        read()
