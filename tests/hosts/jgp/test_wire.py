import pytest
from hypothesis import given
from hypothesis import strategies as st

from blottleships.hosts.connection import LineSplitter
from blottleships.hosts.jgp import wire
from blottleships.hosts.jgp.rules import Fire, Move, Scan

pytestmark = pytest.mark.quick

# The specification has a grammar but no examples, so these are one of each of its forms.
REQUESTS = [
    (b"Lada\n", wire.Login("ada")),
    (b"Cgame1\n", wire.Connect("game1")),
    (b"S09\n", wire.Start((0, 9))),
    (b"F34\n", Fire((3, 4))),
    (b"P90\n", Scan((9, 0))),
    (b"M7\n", Move(7)),
    (b"H12:30 pm\n", wire.Heartbeat("12:30 pm")),
    (b"Q\n", wire.Quit()),
    (b"F344\r\n", Fire((3, 4))),
    (b"P55\r\n", Scan((5, 5))),
]


def test_requests_split_and_joined_at_every_byte():
    data = b"".join(line for line, _ in REQUESTS)
    for cut in range(len(data) + 1):
        splitter = LineSplitter(wire.MAX_LINE)
        lines = splitter.feed(data[:cut]) + splitter.feed(data[cut:])
        assert list(map(wire.parse, lines)) == [request for _, request in REQUESTS]


@pytest.mark.parametrize(
    "line",
    [None, b"", b"M0", b"M5", b"M12", b"M", b"F3", b"F3x", b"S\xb2\xb2", b"f34", b"Quit", b"H\x1b"],
)
def test_malformed(line):
    assert isinstance(wire.parse(line), wire.Malformed)


@pytest.mark.parametrize(
    ("reply", "spec", "cranston"),
    [
        (wire.Welcome(("one", "two")), b"Wone:two\n", None),
        (wire.NewGame(wire.Joined.EXISTING), b"N0\n", None),
        (wire.NewGame(wire.Joined.CREATED), b"N1\n", None),
        (wire.NewGame(wire.Joined.REFUSED), b"N2\n", None),
        (wire.LoginRefused(), b"X1\n", None),
        (wire.AvailableGames(()), b"A0\n", b"A\n"),
        (wire.AvailableGames(("foo", "bar")), b"A2foo:bar\n", b"Afoo:bar\n"),
        (
            wire.AvailableGames(tuple("abcdefghij")),
            b"A9a:b:c:d:e:f:g:h:i\n",
            b"Aa:b:c:d:e:f:g:h:i:j\n",
        ),
        (wire.Heartbeat("123"), b"H123\n", None),
        (wire.StartOfGame(("ada", "bob")), b"Bada:bob\n", None),
        (wire.StartOfTurn(2), b"T2\n", b"T1\n"),
        (wire.EndOfTurn(True, ()), b"E100\n", b"E10\n"),
        (wire.EndOfTurn(False, ((1, 2), (0, 9))), b"E0021209\n", b"E021209\n"),
        (wire.EndOfGame(True), b"O1\n", None),
        (wire.EndOfGame(False), b"O0\n", None),
    ],
)
def test_replies_in_both_dialects(reply, spec, cranston):
    assert wire.encode(reply, "spec") == spec
    assert wire.encode(reply, "cranston") == (cranston or spec)


@given(st.sampled_from([b"", *(bytes([c]) for c in b"LCSFPMHQ")]), st.binary(max_size=6))
def test_any_line_parses_and_any_heartbeat_can_be_echoed(letter, rest):
    request = wire.parse(letter + rest)
    assert isinstance(request, wire.Request)
    if isinstance(request, wire.Heartbeat):
        assert wire.encode(request, "spec") == (letter + rest).removesuffix(b"\r") + b"\n"
