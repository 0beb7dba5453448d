from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from blottleships.hosts.connection import LineSplitter

pytestmark = pytest.mark.quick


@given(
    st.lists(st.binary(max_size=12).map(lambda line: line.replace(b"\n", b"\r"))),
    st.lists(st.integers(0, 100)),
)
def test_lines_do_not_depend_on_how_the_bytes_arrive(lines, cuts):
    data = b"".join(line + b"\n" for line in lines) + b"unfinished"
    splitter = LineSplitter(8)
    edges = pairwise([0, *sorted(cuts), None])
    found = [line for start, end in edges for line in splitter.feed(data[start:end])]
    assert found == [line if len(line) <= 8 else None for line in lines]


def test_the_limit_is_exact_and_the_next_line_is_unharmed():
    assert LineSplitter(3).feed(b"abc\nabcd\n\nab\n") == [b"abc", None, b"", b"ab"]
