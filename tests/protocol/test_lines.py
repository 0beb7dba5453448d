import pytest
from hypothesis import given
from hypothesis import strategies as st

from blottleships.protocol.lines import MAX_LINE, LineReader, ProtocolError, quote, split_tokens

pytestmark = pytest.mark.quick


@pytest.mark.parametrize(
    ("line", "tokens"),
    [
        (b" a\tb\fc\vd\r", ["a", "b", "c", "d"]),
        (rb"iam 'it\'s a \\ \n'", ["iam", r"it's a \ \n"]),
        (b"'ok'", ["ok"]),
        (b"bio ''", ["bio", ""]),
        (b"iam O'Brien", ["iam", "O'Brien"]),
        (b"iam 'Zo\xc3\xab \xff'", ["iam", "Zoë \ufffd"]),
        (b"a\xc2\xa0b", ["a\xa0b"]),
    ],
)
def test_tokens(line, tokens):
    assert split_tokens(line) == tokens


@given(st.lists(st.text(st.characters(min_codepoint=32, max_codepoint=126))))
def test_quoting_never_changes_ascii(words):
    assert split_tokens(" ".join(map(quote, words)).encode()) == words


@given(st.text())
def test_any_text_is_sent_as_one_printable_ascii_token(text):
    quoted = quote(text)
    assert quoted.isascii() and quoted.isprintable()
    assert len(split_tokens(quoted.encode())) == 1


def test_accents_are_dropped():
    assert quote("Zoë\n艦") == "'Zoe??'"


@given(st.lists(st.binary(max_size=20).filter(lambda b: b"\n" not in b)), st.integers(1, 9))
def test_lines_do_not_depend_on_how_bytes_arrive(lines, size):
    data = b"\xef\xbb\xbf" + b"".join(line + b"\n" for line in lines)
    reader, found = LineReader(), []
    for start in range(0, len(data), size):
        reader.feed(data[start : start + size])
        found += iter(reader.next_line, None)
    assert found == lines


@pytest.mark.parametrize("ending", [b"", b"\n"])
def test_the_longest_line(ending):
    reader = LineReader()
    reader.feed(b"x" * MAX_LINE + b"\n" + b"x" * (MAX_LINE + 1) + ending)
    assert len(reader.next_line()) == 4096
    with pytest.raises(ProtocolError, match="over 4096 bytes"):
        reader.next_line()
