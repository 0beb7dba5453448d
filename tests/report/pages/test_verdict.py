"""Who won, and whether that is sure: the same words on the pages as in the terminal."""

import re
from itertools import combinations

import pytest
from playwright.sync_api import expect

from blottleships.cli.output.standings import print_standings
from blottleships.report.pages.site import write_site
from blottleships.results.standings import load_results
from tests.support.pages import DESK, PHONE, Parsed, assert_accessible, play, scripted

LONG = [f"autumn-term-battleships-{a}{b}-final-submission" for a in "abcdef" for b in "vwxyz"]


@pytest.fixture
def shown(database, tmp_path, capsys):
    """Plays a run. Gives its results, its page, and its words there and in the terminal."""

    def show(bots, scores=None, **settings):
        referee = {"referee": scripted(scores)} if scores else {}
        run, _ = play(database, bots, **referee, **settings)
        results = load_results(database, run)
        print_standings(results)
        path = write_site(database, tmp_path / "site").parent / "runs/1/index.html"
        texts = Parsed(path.read_bytes()).text, capsys.readouterr().out
        return results, path, [" ".join(text.split()) for text in texts]

    return show


def test_a_tie_break_and_the_doubt_stand_beside_the_trophy(shown):
    scores = {("ada", "bob"): (4, 6), ("ada", "cy"): (10, 0), ("bob", "cy"): (4, 6)}
    results, path, texts = shown(["ada", "bob", "cy"], scores, games=10)
    front = Parsed((path.parents[2] / "index.html").read_bytes()).text
    for text in [*texts, front]:
        assert re.search("tie-break puts ada ahead.*bob beat ada", text)
        assert results.doubt.replace("`", "") in text.replace("`", "")
    assert "<code>format = &#34;race&#34;</code>" in path.read_text()
    assert texts[0].index("tie-break") < texts[0].index("Likely place")


def test_a_bot_that_never_started_has_no_place_or_medal(shown):
    scores = {("ada", "bob"): (None, 3), ("ada", "cy"): (None, 3), ("bob", "cy"): (2, 1)}
    results, path, texts = shown(["ada", "bob", "cy"], scores)
    for page in [path, path.parents[2] / "index.html", path.with_name("bot-1.html")]:
        assert "place-3" not in page.read_text()
    assert "place-2" in path.read_text() and "ada did not start" in texts[0]
    assert " - ada " in texts[1]
    assert results.notes and all(note in text for note in results.notes for text in texts)


def test_a_gauntlet_says_how_the_challenger_did_and_has_no_winner(shown, page):
    scores = {("new", "weak"): (19, 1), ("new", "even"): (11, 9), ("new", "strong"): (2, 18)}
    results, path, texts = shown(
        ["new", "weak", "even", "strong"], scores, format="gauntlet", games=20
    )
    for text in texts:
        assert results.headline in text and all(note in text for note in results.notes)
        assert re.search("weak ?19.1.*stronger ?even ?11.9.*unclear ?strong ?2.18.*weaker", text)
    assert "new challenger" in texts[1]
    page.goto(path.as_uri())
    expect(page.locator("#leaderboard tr", has_text="Challenger")).to_contain_text("new")
    expect(page.locator(".champion, .place-1, .place-2")).to_have_count(0)
    assert_accessible(page)


def test_a_race_says_how_it_ended_and_shows_no_points(shown):
    bots = ["ada", "bob", "cy"]
    scores = dict.fromkeys(combinations(bots, 2), (9, 1))
    _, _, texts = shown(bots, scores, format="race", games=10)
    for text in texts:
        assert "The race ended because first place was settled" in text
        assert "Pts" not in text and "Points" not in text


def test_thirty_long_names_fit_a_desk_whole_and_a_phone_shows_who_won(shown, page):
    scores = dict.fromkeys(combinations(LONG, 2), (1, 0))
    results, path, _ = shown(LONG, scores, games=1)
    page.goto(path.as_uri())
    spills = "all => all.filter((box) => box.scrollWidth > box.clientWidth).length"
    page.locator(".cross a[href^=match]").evaluate_all("all => all.map((a) => a.text = '10–0')")
    assert page.viewport_size == DESK
    assert page.locator(".scrolls, .cross .name:not(thead *)").evaluate_all(spills) == 0
    assert page.locator(".cross tbody .name").all_inner_texts() == LONG
    page.locator(".cross tbody tr").first.locator("td").nth(17).hover()
    assert page.locator(".cross tbody .lit .name").all_inner_texts() == [LONG[0], LONG[17]]

    edges = """all => all.map((bar) => {
      const [own, axis] = [bar, bar.parentNode].map((each) => each.getBoundingClientRect());
      return [own.left, own.right].map((x) => Math.round((30 * (x - axis.left)) / axis.width));
    })"""
    drawn = page.locator("[data-range]").evaluate_all(edges)
    assert drawn == [[row.place_low - 1, row.place_high] for row in results.rows]

    page.set_viewport_size(PHONE)
    assert page.locator("#standings .scrolls").evaluate_all(spills) == 0
    headings = page.locator("#leaderboard thead th:visible")
    assert headings.all_inner_texts() == ["#", "Bot", "Points", "Likely place", "Best"]
    page.get_by_role("switch", name="every column").check()
    expect(headings.last).to_have_text("Faults")
