"""The static site in Chromium, from `file://`."""

import re

import pytest
from playwright.sync_api import expect

from blottleships.rules.board import coordinates
from blottleships.rules.fleet import unpack_fleet
from blottleships.rules.game import unpack_shots
from tests.support.pages import assert_accessible

# For each board: its pegs, and the squares that each ship's drawing really covers.
BOARDS = """() => [...document.querySelectorAll(".boards svg")].map((board) => ({
  pegs: [...board.querySelectorAll("[data-x]")].map((peg) =>
    [+peg.dataset.x, +peg.dataset.y, peg.getAttribute("class"), !!peg.querySelector("path")]),
  ships: Object.fromEntries([...board.querySelectorAll(".hull")].map((hull) => [
    hull.dataset.ship,
    Array.from({length: 144}, (_, n) => [n % 12, Math.floor(n / 12)])
      .filter(([x, y]) => hull.isPointInStroke(new DOMPoint(x + 0.5, y + 0.5))),
  ])),
}))"""


def check_boards(page, game, moment):
    expect(page.locator("output")).to_have_text(f"{moment} / {len(game.shots)}")
    shots = list(unpack_shots(game.shots[:moment], game.first, game.fleets))
    boards = page.evaluate(BOARDS)
    for side, (board, fleet) in enumerate(zip(boards, game.fleets, strict=True)):
        # A hit has a cross, so it is not told by colour alone.
        fired = {(s.x, s.y, "hit" if s.hit else "miss", s.hit) for s in shots if s.side != side}
        assert set(map(tuple, board["pegs"])) == fired
        drawn = {ship: set(map(tuple, points)) for ship, points in board["ships"].items()}
        assert drawn == {placed.ship: set(placed.points()) for placed in unpack_fleet(fleet)}


def leaderboard(page):
    return page.locator("#leaderboard tbody th").all_inner_texts()


def follow(link):
    """A click returns once the next page begins, when only its top may have been parsed."""
    with link.page.expect_event("load"):
        link.click()


def test_links_lead_from_the_front_page_to_a_replay_and_a_record(page, site):
    page.goto(f"{site.url}/index.html")
    assert page.locator("#runs tbody th").all_inner_texts()[::7] == ["marathon", "league"]
    expect(page.locator("#runs tbody tr").last).to_contain_text("zed")
    follow(page.get_by_role("link", name="league"))
    follow(page.locator(".cross tbody tr").nth(2).locator("td a").first)
    assert {*page.locator("h1 .name").all_inner_texts()} == {"cy", "zed"}
    follow(page.locator("h1").get_by_role("link", name="cy"))
    expect(page.locator(".heat rect")).to_have_count(2 * 108)
    follow(page.get_by_role("link", name="full history"))
    follow(page.get_by_role("link", name="cup"))
    follow(page.get_by_role("navigation", name="Breadcrumb").get_by_role("link", name="cup"))
    follow(page.locator(".bracket a").last)
    expect(page.locator("h1")).to_have_text(re.compile(r"zed\s+2–1\s+bob"))


def test_sorting_by_mouse_and_keyboard(page, site):
    page.goto(f"{site.url}/runs/1/index.html")
    page.get_by_role("button", name="Bot", exact=True).click()
    assert leaderboard(page) == ["ada", "bob", "cy", "zed"]
    page.get_by_role("button", name="Rating").focus()
    page.keyboard.press("Enter")
    assert leaderboard(page) == ["zed", "bob", "cy", "ada"]
    page.keyboard.press("Enter")
    assert leaderboard(page) == ["ada", "cy", "bob", "zed"]
    expect(page.locator("[aria-sort=ascending]")).to_contain_text("Rating")


def test_a_replay_shows_the_stored_game(page, site):
    games = site.league[0].games
    page.goto(f"{site.url}/runs/1/match-1.html#game=2&shot=40")
    check_boards(page, games[1], 40)
    expect(page.locator(".caption")).to_contain_text(f"at {coordinates(games[1].shots[39])}")
    page.get_by_role("button", name="Forward").click()
    check_boards(page, games[1], 41)
    page.keyboard.press("Shift+ArrowLeft")
    check_boards(page, games[1], 31)
    page.get_by_role("slider").fill("120")
    check_boards(page, games[1], 120)
    expect(page).to_have_url(re.compile("#game=2&shot=120$"))
    page.keyboard.press("n")
    page.keyboard.press("End")
    check_boards(page, games[2], len(games[2].shots))
    expect(page.locator(".caption")).to_contain_text("wins: ")
    steps = [line.get_attribute("d").count("V") for line in page.locator(".hit-chart path").all()]
    assert tuple(steps) == games[2].hits


def test_play_pause_and_speed(page, site):
    game = site.league[1].games[0]
    page.goto(f"{site.url}/runs/1/match-2.html")
    page.get_by_role("button", name="Play").click()
    expect(page.locator("output")).not_to_have_text(re.compile("^0 /"))
    page.keyboard.press("Space")
    expect(page.get_by_role("button", name="Play")).to_be_visible()
    page.get_by_role("slider").fill(str(len(game.shots) - 10))
    page.get_by_label("Speed").select_option("60")
    page.get_by_role("button", name="Play").click()
    check_boards(page, game, len(game.shots))


def test_a_link_to_a_late_game_finds_its_page(page, site):
    page.goto(f"{site.url}/runs/8/match-1.html#game=401&shot=7", wait_until="commit")
    expect(page).to_have_url(re.compile("match-1-3.html#game=401&shot=7$"))
    expect(page.locator("#games [aria-current] th")).to_have_text("Game 401")


def test_a_transcript_is_drawn_on_its_own_board(page, site):
    def marks():
        pegs = page.evaluate(BOARDS)[0]["pegs"]
        return {(x, y, tone[5:]) for x, y, tone, _ in pegs if tone.startswith("mark ")}

    page.goto(f"{site.url}/runs/7/match-2.html")
    expect(page.locator(".sea")).to_have_count(3 * 2)
    assert marks() == {(0, 0, "side-0"), (2, 1, "side-1")}
    page.keyboard.press("ArrowRight")
    assert marks() == {(1, 0, "side-0"), (2, 1, "side-1")}
    expect(page.locator(".caption")).to_contain_text("moves east")
    page.keyboard.press("End")
    assert marks() == {(1, 0, "side-0"), (2, 1, "hit"), (0, 1, "miss")}


@pytest.mark.parametrize("name", ["../../index", "index", "bot-1", "bot-3", "match-2", "matches-1"])
def test_hostile_names_break_no_page_on_a_phone_or_a_desk(page, site, name):
    page.goto(f"{site.url}/runs/6/{name}.html")
    for width, measured in [(360, "html"), (1280, "html, .scrolls:not(.crossing)")]:
        page.set_viewport_size({"width": width, "height": 720})
        spills = "boxes => boxes.filter((box) => box.scrollWidth > box.clientWidth).length"
        assert page.locator(measured).evaluate_all(spills) == 0


@pytest.mark.parametrize(
    "name",
    ["index", "runs/2/index", "runs/5/index", "runs/6/index", "runs/6/bot-2", "runs/7/match-1"],
)
def test_pages_are_accessible(page, site, name):
    page.goto(f"{site.url}/{name}.html")
    assert_accessible(page)


def test_the_theme_follows_the_system_until_switched(page, site):
    light, dark = "rgb(244, 242, 236)", "rgb(11, 20, 32)"
    page.goto(f"{site.url}/index.html")
    expect(page.locator("body")).to_have_css("background-color", light)
    page.emulate_media(color_scheme="dark")
    expect(page.locator("body")).to_have_css("background-color", dark)
    page.get_by_role("button", name="light and dark").click()
    page.reload()
    expect(page.locator("body")).to_have_css("background-color", light)


def test_tables_read_without_javascript(browser, site):
    with browser.new_context(java_script_enabled=False) as context:
        page = context.new_page()
        page.goto(f"{site.url}/runs/1/index.html")
        assert leaderboard(page) == ["zed", "bob", "cy", "ada"]
        page.goto(f"{site.url}/runs/1/match-1.html")
        assert page.locator("#games tbody tr:visible").count() == 3
        assert not page.locator("#viewer").is_visible()
