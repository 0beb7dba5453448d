from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from blottleships.hosts.connection import Secret
from blottleships.hosts.graveyard.rules import Square, Step
from blottleships.hosts.graveyard.wire import (
    Code,
    LineEnd,
    Malformed,
    Reader,
    Reply,
    Request,
    encode,
)
from tests.support.graveyard import BOARD, OWNERS, PIECES

pytestmark = pytest.mark.quick

STEP = Step(Square(3, 0), Square(3, 1))
FULL = "a" * 20


def read(*chunks, closed=True):
    """As the host does, which stops at the first malformed message."""
    reader, messages = Reader(), []
    for chunk in (*chunks, None):
        for message in reader.flush(closed) if chunk is None else reader.feed(chunk):
            messages.append(message)
            if isinstance(message, Malformed):
                return messages
    return messages


@pytest.mark.parametrize(
    ("name", "password", "end", "padded"),
    [
        ("crypt\0", "pw\0", "", True),
        ("crypt".ljust(20, "\0"), "pw".ljust(20, "\0"), "", True),
        ("crypt\0", "pw\0\0", "\r\n", True),
        (FULL, "pw\0", "", True),
        ("crypt\0", FULL, "", True),
        (FULL, FULL, "", True),
        ("Crypt9", "pw", "\n", False),
        (FULL, FULL, "\r\n", False),
    ],
)
def test_every_form_of_message_joined_and_split_at_every_byte(name, password, end, padded):
    credentials = name.rstrip("\0"), Secret(password.rstrip("\0").encode())
    data, expected = b"", []
    for code, player, payload, fields in [
        ("E", 1, f":{BOARD}", {"board": (PIECES, OWNERS)}),
        ("G", 2, "", {}),
        ("C", 1, ":30:31", {"step": STEP}),
        *((code, 1, "", {}) for code in "KABMPQRT"),
    ]:
        data += f"{code}:{player}:{name}:{password}{payload}{end}".encode()
        expected.append(Request(Code(code), player, *credentials, padded=padded, **fields))
        expected += [LineEnd()] * bool(padded and end)
    for cut in range(len(data) + 1):
        assert read(data[:cut], data[cut:], closed=False) == expected
    assert read(*(bytes([byte]) for byte in data), closed=False) == expected


@pytest.mark.parametrize("seed", range(30))
@pytest.mark.parametrize("end", [b"", b"\n"])
def test_any_bytes_may_follow_the_nul_of_an_identifier(seed, end):
    random = Random(seed)

    def field(text):
        filler = random.choices(b"\0\n\r:A1Z\xff", k=20)
        return (text + b"\0" + b"x" + bytes(filler))[:20]

    name, password = (bytes(random.choices(b"abc", k=random.randint(1, 20))) for _ in range(2))
    name = name[:19] if len(password) == 20 else name
    messages, expected = [], []
    for code, payload, fields in [
        ("E", f":{BOARD}", {"board": (PIECES, OWNERS)}),
        ("B", "", {}),
        ("C", ":30:31", {"step": STEP}),
        ("A", "", {}),
    ]:
        header = b":".join([code.encode(), b"1", field(name), field(password)])
        messages.append(header + payload.encode() + end)
        request = Request(Code(code), 1, name.decode(), Secret(password), padded=True, **fields)
        expected += [request] + [LineEnd()] * len(end)
    data = b"".join(messages)
    assert read(*messages) == read(data) == read(*(bytes([byte]) for byte in data)) == expected


def test_filler_need_not_reach_the_full_width():
    first, second = read(b"C:1:crypt\0old:pw\0junk:30:31", b"B:1:crypt\0old:pw\0junk")
    assert (first.name, first.step, second.password) == ("crypt", STEP, Secret(b"pw"))


def test_full_width_identifiers_are_bare_if_the_client_then_closes():
    assert not read(f"B:1:{FULL}:{FULL}".encode())[0].padded


def test_a_reply_is_in_the_style_of_its_request():
    reply = Reply(Code.MOVED, ("30", "31", "1"))
    assert encode(reply, *read(b"B:2:crypt:pw")) == b"D:2:crypt:pw:30:31:1\n"
    padded = b"D:2:crypt" + bytes(15) + b":pw" + bytes(18) + b":30:31:1"
    assert encode(reply, *read(b"B:2:crypt\0:pw\0")) == padded


@pytest.mark.parametrize(
    ("message", "answer"),
    [
        ("GET / HTTP/1.1", "M"),
        ("D:1:a:b:30:31:1", "M"),
        ("A", "M"),
        ("A:1:a", "M"),
        ("A:1:a:b:c", "M"),
        ("A:3:a:b", "M"),
        ("G:1:a:b", "M"),
        ("A:1::b", "M"),
        ("A:1:a-b:b", "M"),
        (f"A:1:a:{FULL}a", "M"),
        ("C:1:a:b:30:311", "M"),
        ("C:1:a:b:84:84", "M"),
        (f"E:1:a:b:{BOARD[1:]}", "M"),
        (f"E:1:a:b:X{BOARD[1:]}", "M"),
        (f"E:2:a\0:b\0:{BOARD}", "P"),
        ("A:1:a-b\0:b\0", "Q"),
        ("A:1:\0a:b\0", "Q"),
        ("A:1:Crypt\0:b\0", "Q"),
        ("A:1:a\0:b9\0", "Q"),
    ],
)
def test_malformed_messages(message, answer):
    (malformed,) = read(message.encode())
    assert malformed.answer == answer


def test_unfinished_input_is_capped():
    reader = Reader()
    assert list(reader.feed(b"A:1:" + b"a" * 252)) == []
    (message,) = reader.feed(b"a")
    assert message.answer is Code.INVALID_MESSAGE and "256" in message.problem


scraps = ["A:1:crypt", "C:2:crypt", f"E:1:{FULL}", ":swordfish", "\0", ":30:31", f":{BOARD}"]
noise = st.sampled_from([*scraps, f":{FULL}", ":", "\n", "\r", "A", "\xff"])


@given(st.lists(noise, max_size=12), st.integers(0, 99))
def test_noise_is_read_alike_however_it_is_cut_and_shows_no_password(pieces, cut):
    data = "".join(["B:1:crypt:swordfish", *pieces]).encode("latin-1")
    whole, split = read(data), read(data[:cut], data[cut:])
    assert list(map(type, whole)) == list(map(type, split))
    assert whole[:-1] == split[:-1]
    assert "swordfish" not in repr(whole)
