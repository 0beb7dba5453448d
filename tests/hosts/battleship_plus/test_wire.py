import pytest
from hypothesis import given
from hypothesis import strategies as st

from blottleships.hosts.battleship_plus import wire
from blottleships.hosts.battleship_plus.rules import Code, Setup, Square
from blottleships.hosts.battleship_plus.wire import Reader, encode
from blottleships.hosts.connection import Secret
from tests.support.battleship_plus import CREATE, JOIN, LOGIN, SAY, SETUP, frame

pytestmark = pytest.mark.quick

# The specification calls its text "hello", but the bytes spell "hallo".
REQUESTS = {
    "39 0000": wire.GetGames(),
    "37 0002 0001": wire.Cancel(1),
    "33 0004 75736572": wire.Login("user"),
    "34 0000": wire.Logout(),
    "35 000E 08 7265636569766572 68616c6c6f": wire.Say("receiver", "hallo"),
    "35 0006 00 68616c6c6f": wire.Say("", "hallo"),
    "38 0002 0001": wire.Join(1, None),
    "9a 0000": wire.Abort(),
    "FF 0001 67": wire.ClientError(103),
    # Its example, 37 0002, has a wrong length: no payload follows.
    "37 0000": wire.Cancel(None),
}
REPLIES = {
    "01 0015 06 73656e646572 08 7265636569766572 68616c6c6f": wire.Chat(
        "sender", "receiver", "hallo"
    ),
    # Its example has the wrong length 0015.
    "01 000d 06 73656e646572 00 68616c6c6f": wire.Chat("sender", "", "hallo"),
    "02 0000": wire.Games(()),
    "04 0002 0001": wire.DeleteGame(1),
    "66 0000": wire.Placed(),
    "67 0000": wire.YouStart(),
    "68 0000": wire.Wait(),
    "69 0003 00 02 02": wire.Hit(False, Square(2, 2)),
    "6a 0002 00 04": wire.Fail(Square(0, 4)),
    "6b 0000": wire.Moved(()),
    "6c 0000": wire.Timeout(),
    "FF 0001 75": wire.Error(Code.ALREADY_HIT),
}


def read(*chunks):
    reader = Reader()
    return [request for chunk in chunks for request in reader.feed(chunk)]


def test_the_specifications_requests_joined_and_split_at_every_byte():
    data, expected = bytes.fromhex("".join(REQUESTS)), list(REQUESTS.values())
    for cut in range(len(data) + 1):
        assert read(data[:cut], data[cut:]) == expected
    assert read(*(bytes([byte]) for byte in data)) == expected


@pytest.mark.parametrize(("example", "reply"), REPLIES.items())
def test_the_specifications_replies(example, reply):
    assert encode(reply) == bytes.fromhex(example)


def test_only_the_list_of_games_counts_the_bytes_of_a_name():
    game = wire.OpenGame(258, "é", Setup(12, (1, 2, 3, 4, 5), 30), locked=True)
    assert encode(game) == bytes.fromhex("03 000c 0102 c3a9 0c 0102030405 1e 80")
    entry = "0102 02 c3a9 0c 0102030405 1e 80"
    assert encode(wire.Games((game, game))) == bytes.fromhex("02 001a" + entry * 2)


def test_limits_count_characters_and_not_bytes():
    name, text = "🚢" * 22, "🚢" * 63
    assert read(frame(SAY, 88, name.encode(), text.encode())) == [wire.Say(name, text)]
    assert read(frame(JOIN, 0, 1, b"\xff" * 255)) == [wire.Join(1, Secret(b"\xff" * 255))]


commands = st.sampled_from([*range(51, 58), *range(151, 155), 0, 1, 255])
frames = st.builds(frame, commands, st.binary(max_size=12))


@given(st.lists(frames, max_size=30), st.binary(max_size=9), st.integers(0, 400))
def test_each_frame_is_one_request_however_it_is_cut(whole, junk, cut):
    data = b"".join(whole) + junk
    assert len(read(b"".join(whole))) == len(whole)
    assert read(data[:cut], data[cut:]) == read(data)


@pytest.mark.parametrize("before", [frame(LOGIN, b"ada"), frame(SAY, 0, b"hi"), b""])
@pytest.mark.parametrize("command", [frame(JOIN, 0, 1), frame(CREATE, SETUP, 128)])
def test_a_password_is_never_shown_whichever_length_is_wrong(before, command):
    data = before + frame(command[0], command[3:], b"zyxzyxzyx") + bytes(300)
    for length in range(40):
        shown = repr(read(data[:2] + bytes([length]) + data[3:]))
        assert "zy" not in shown and "yx" not in shown
