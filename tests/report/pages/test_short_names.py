import pytest
from hypothesis import given
from hypothesis import strategies as st
from rich.cells import cell_len

from blottleships.report.pages.short_names import short_names

pytestmark = pytest.mark.quick

PARTS = st.sampled_from(["a", "b", "-", "漢", " ", "autumn-term-", "-submission", "..", "~1"])


@given(
    st.sets(st.lists(PARTS, min_size=1, max_size=9).map("".join), max_size=30), st.integers(12, 24)
)
def test_names_fit_and_stay_apart(names, width):
    short = short_names(names, width, "..")
    assert len(set(short.values())) == len(names)
    assert all(cell_len(look) <= width for look in short.values())
    assert all(short[name] == name for name in names if cell_len(name) <= width)


def test_what_differs_is_what_is_kept():
    names = [f"autumn-term-{who}-final-submission" for who in ("alexandra", "alexander", "bo")]
    assert list(short_names(names, 18).values()) == [
        "autu…alexandra-fi…",
        "autu…alexander-fi…",
        "autu…bo-final-sub…",
    ]
