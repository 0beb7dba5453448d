import pytest
from hypothesis import given
from hypothesis import strategies as st

from blottleships.hosts.connection import LineSplitter
from blottleships.hosts.schiffeversenken import wire
from blottleships.hosts.schiffeversenken.rules import Outcome, Square
from blottleships.hosts.schiffeversenken.wire import Release

pytestmark = pytest.mark.quick

# Every example in the specification, and WITHDRAW, which has none.
EXAMPLES = [
    (
        b"VERSION https://example.com/GruppeXX/ProgProjekt 1.0.1\r\n",
        wire.Version("https://example.com/GruppeXX/ProgProjekt", (Release(1, 0, 1),)),
    ),
    (
        b"VERSION GruppeABC 1.0.1 1.2.5 1.0.3\r\n",
        wire.Version("GruppeABC", (Release(1, 0, 1), Release(1, 2, 5), Release(1, 0, 3))),
    ),
    (b"IAM 2 Max Mustermann\r\n", wire.Iam(2, "Max Mustermann")),
    (bytes.fromhex("49 41 4d 55 20 47 c3 bc 6e 74 68 65 72 0d 0a"), wire.Iamu("Günther")),
    (b"COIN 0\r\n", wire.Coin(0)),
    (b"SHOOT C5\r\n", wire.Shoot(Square(2, 4))),
    (b"SHOOT F12\r\n", wire.Shoot(Square(5, 11))),
    (b"HIT F12 0\r\n", wire.Hit(Square(5, 11), Outcome.MISS)),
    (b"CHAT Gut gespielt!\r\n", wire.Chat("Gut gespielt!")),
    (b"WITHDRAW\r\n", wire.Withdraw()),
]


@pytest.mark.parametrize(("data", "packet"), EXAMPLES)
def test_examples_are_written_byte_for_byte(data, packet):
    assert wire.encode(packet) == data


def test_examples_split_and_joined_at_every_byte():
    data = b"".join(line for line, _ in EXAMPLES)
    for cut in range(len(data) + 1):
        splitter = LineSplitter(wire.MAX_LINE)
        lines = splitter.feed(data[:cut]) + splitter.feed(data[cut:])
        assert list(map(wire.parse, lines)) == [packet for _, packet in EXAMPLES]


def test_the_coin_example_is_one_byte_longer_than_its_grammar_allows():
    assert wire.parse(b"COIN 0 \r") == wire.Coin(0)


@pytest.mark.parametrize(
    "line",
    [
        *[None, b"", b"HELLO", b"coin 1", b" COIN 1", b"COIN", b"COIN 2", b"COIN 1 0"],
        *[b"VERSION x", b"VERSION 1.1.0", b"VERSION x 1.1", "VERSION ü 1.1.0".encode()],
        *[b"IAM 0 a", b"IAM 7 a", b"IAM 1", b"IAM 1  ", b"IAM a", b"IAMU", b"IAMU \xff"],
        *[b"SHOOT", b"SHOOT A0", b"SHOOT a1", b"SHOOT 1A", "SHOOT A١".encode(), b"SHOOT A1 1"],
        *[b"HIT A1", b"HIT A1 4", b"CHAT", b"CHAT a\rb", b"CHAT " + b"x" * 257, b"WITHDRAW now"],
    ],
)
def test_a_missing_surplus_or_invalid_record(line):
    assert isinstance(wire.parse(line), wire.Malformed)


def test_lengths_are_characters_for_iam_and_chat_but_bytes_for_iamu():
    assert wire.parse(b"IAM 1 " + b"x" * 40) == wire.Iam(1, "x" * 32)
    assert wire.parse(("IAMU x" + "ü" * 20).encode()) == wire.Iamu("x" + "ü" * 15)
    assert wire.parse(("IAMU x" + "ü" * 16).encode()[:-1] + b"\r") == wire.Iamu("x" + "ü" * 15)
    longest = wire.Chat("🚢" * 256)
    assert list(map(wire.parse, LineSplitter(wire.MAX_LINE).feed(wire.encode(longest)))) == [
        longest
    ]


def test_iam_goes_out_in_ascii():
    assert wire.encode(wire.Iam(3, "Günther 船")) == b"IAM 3 Gunther ?\r\n"


def test_the_highest_common_version_is_chosen_by_number():
    ours = [Release(1, 9, 9), Release(1, 10, 0), Release(3, 0, 0)]
    assert wire.choose_release(ours, [Release(2, 0, 0), *ours[:2]]) == Release(1, 10, 0)
    assert wire.choose_release(ours, [Release(1, 1, 0)]) is None


@given(st.sampled_from(EXAMPLES), st.integers(0, 30), st.integers(0, 3), st.binary(max_size=4))
def test_whatever_is_accepted_is_relayed_as_one_valid_packet(example, place, removed, added):
    line = example[0][:-1]
    packet = wire.parse(line[:place] + added.replace(b"\n", b" ") + line[place + removed :])
    if not isinstance(packet, wire.Malformed):
        relayed = wire.encode(packet)
        assert relayed.count(b"\r") == relayed.count(b"\n") == 1
        assert type(wire.parse(relayed[:-1])) is type(packet)
