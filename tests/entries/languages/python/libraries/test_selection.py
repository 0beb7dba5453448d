"""Which versions are chosen, and why a line is left out."""

import pytest

from blottleships.entries.languages.python.interpreters import Python
from blottleships.entries.languages.python.libraries import resolver
from blottleships.entries.languages.python.libraries.index import Index
from blottleships.entries.languages.python.libraries.pip_settings import PipSettings
from blottleships.entries.languages.python.libraries.resolver import Conflict, NoWheel, OverLimit
from blottleships.entries.languages.python.libraries.selection import Selection
from blottleships.entries.languages.python.requirement_lines import parse
from tests.support.settings import write

pytestmark = pytest.mark.quick

PYTHON = Python("python3.9", "3.9.18", True, "cp39", frozenset())


@pytest.fixture
def select(index, tmp_path):
    def selection(*lines, need="needed", **settings):
        places = Index(
            PipSettings(index_url=index.url, **settings), str(tmp_path), 60, lambda: None
        )
        listed = list(map(parse, lines))
        chosen = Selection(listed, places, PYTHON)
        chosen.add([each.name for each in listed], need)
        return chosen

    return selection


def versions(selection):
    return ", ".join(sorted(map(str, selection.wheels)))


@pytest.fixture
def layers(index):
    index.add("app", "1", "mid<2", "core==1")
    for version in ("1", "2"):
        index.add("mid", version, f"core=={version}")
        index.add("core", version)


def test_older_versions_are_tried(index, select, layers):
    assert versions(select("mid", "app")) == "app 1, core 1, mid 1"
    for number in range(1, 30):
        index.add("top", str(number), "core==1" if number == 3 else "core>=2")
    assert versions(select("app", "top")) == "app 1, core 1, mid 1, top 3"


def test_a_true_conflict_says_who_needs_what(index, select, layers):
    index.add("rival", "4", "core>=2")
    why = select("app", "rival").left_out["rival"]
    assert isinstance(why, Conflict)
    assert "app 1 needs core==1" in str(why) and "rival 4 needs core>=2" in str(why)


def test_a_listed_version_gives_way_only_to_a_needed_library(select, layers):
    assert isinstance(select("core==2", "app", need="spare").left_out["app"], Conflict)
    chosen = select("app", "core==2")
    assert versions(chosen) == "app 1, core 1, mid 1"
    why = chosen.replaced["core"]
    assert isinstance(why, Conflict)
    assert "asks for core==2" in str(why) and "app 1 needs core==1" in str(why)


def test_a_conflict_that_comes_from_our_replacement_is_solved(index, select, layers):
    chosen = select("app==0.5", "core==2")
    assert versions(chosen) == "app 1, core 1, mid 1"
    assert set(chosen.replaced) == {"app", "core"}


def test_any_number_of_lines_may_have_no_wheel(index, select):
    index.add("sonar", "1", "depth")
    index.add("depth", "1")
    index.add("lure", "1", "unbuilt>=2")
    absent = [f"absent{number}==1" for number in range(40)]
    chosen = select(*absent, "lure==1", "sonar==1")
    assert versions(chosen) == "depth 1, sonar 1"
    assert len(chosen.left_out) == 41
    assert all(isinstance(why, NoWheel) for why in chosen.left_out.values())
    assert "unbuilt>=2" in str(chosen.left_out["lure"]) and "lure 1" in str(chosen.left_out["lure"])


@pytest.mark.parametrize(
    ("line", "version", "is_replaced"),
    [
        ("sea", "2", False),
        ("sea==3", "3", False),
        ("sea>=4a1", "4rc1", False),
        ("sea==1+cu121", "1", True),
        ("sea==0.1", "2", True),
        *((f"sea=={unusable}", "2", True) for unusable in (5, 6, 7, 8)),
    ],
)
def test_versions_follow_pips_rules_for_the_bots_python(index, select, line, version, is_replaced):
    index.add("sea", "1")
    index.add("sea", "2", tag="cp39-none-any", python="<3.10")
    index.add("sea", "3", attributes="data-yanked")
    index.add("sea", "4rc1")
    index.add("sea", "5", python=">=3.10")
    index.add("sea", "6", attributes='data-requires-python="&gt;=3.10"')
    index.add("sea", "7", tag="cp311-none-any")
    index.add("sea", "8", tag="cp39-cp39-win_amd64")
    chosen = select(line)
    assert (versions(chosen), "sea" in chosen.replaced) == (f"sea {version}", is_replaced)


def test_extras_and_markers_choose_what_a_wheel_needs(index, select):
    needs = ["old; python_version < '3.10'", "absent; python_version >= '3.10'"]
    needs += ["sea[b]; extra == 'Deep_Water'", "depth; extra == 'b'", "absent; extra == 'c'"]
    index.add("sea", "1", *needs)
    index.add("old", "1")
    index.add("depth", "1b1")
    assert versions(select("sea")) == "old 1, sea 1"
    assert versions(select("sea[deep-water,unknown]")) == "depth 1b1, old 1, sea 1"


def test_an_address_in_a_wheel_is_not_followed(index, select):
    index.add("depth", "1")
    index.add("lure", "1", f"depth @ {index.url}/elsewhere/depth-2-py3-none-any.whl")
    assert versions(select("lure")) == "depth 1, lure 1"
    assert not any("elsewhere" in path for path in index.asked)


def test_a_wheel_that_was_published_damaged_is_passed_over(index, select):
    index.add("sea", "1")
    index.files["sea-2-py3-none-any.whl"] = b"not a zip file"
    assert versions(select("sea")) == "sea 1"


def test_the_organizers_constraints_hold(select, layers, tmp_path):
    constraints = write(tmp_path / "constraints.txt", "core<2  # tested")
    assert versions(select("mid", constraints=(str(constraints),))) == "core 1, mid 1"


@pytest.mark.parametrize(
    ("limit", "most"),
    [("MOST_PACKAGES", 1), ("MOST_BYTES", 5000), ("MOST_FILES", 6), ("MOST_DOWNLOADS", 1)],
)
def test_a_later_line_is_left_out_at_a_limit(index, select, monkeypatch, limit, most):
    monkeypatch.setattr(resolver, limit, most)
    index.add("small", "1")
    index.add("large", "1", files={"large.py": " " * 6000})
    chosen = select("small", "large")
    assert versions(chosen) == "small 1"
    assert isinstance(chosen.left_out["large"], OverLimit)


def test_a_search_that_takes_too_long_is_over_a_limit(select, layers, monkeypatch):
    monkeypatch.setattr(resolver, "MOST_SECONDS", -1)
    assert isinstance(select("app").left_out["app"], OverLimit)


@pytest.mark.parametrize(
    ("versions", "kind"), [("==1,==2", Conflict), ("<1,>=2", Conflict), (">1,<2", NoWheel)]
)
def test_lines_that_contradict_each_other_are_a_conflict(select, layers, versions, kind):
    assert isinstance(select(f"core{versions}").replaced["core"], kind)
