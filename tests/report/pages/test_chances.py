"""The chances in the replay, against fleets counted one by one."""

import random
import re
from collections import Counter

import pytest
from playwright.sync_api import expect

from blottleships.analysis.wasted import POOR_BELOW
from blottleships.rules.board import SQUARES, IllegalMove, coordinates
from blottleships.rules.fleet import SHIPS, occupied_squares
from blottleships.rules.ships import Placement, squares_of
from tests.support.pages import assert_accessible
from tests.support.stored import random_fleet


def ways_of(ship):
    ways = set()
    for square in SQUARES + tuple(range(6, 72)):
        for rotation in range(4):
            try:
                ways.add(squares_of(Placement(ship, *coordinates(square), rotation)))
            except IllegalMove:
                continue
    return ways


WAYS = [ways_of(ship) for ship in reversed(SHIPS)]


def enumerated(hits, misses):
    """Each square's share of the fleets that fit, trying every place for each ship in turn."""
    hits, fleets = set(hits), [frozenset()]
    for ways in WAYS:
        clear = [way for way in ways if way.isdisjoint(misses)]
        grown = (fleet | way for fleet in fleets for way in clear if fleet.isdisjoint(way))
        fleets = [fleet for fleet in grown if len(fleet | hits) <= 21]
    counts = Counter(square for fleet in fleets for square in fleet)
    return [counts[square] / len(fleets) for square in range(144)]


def position(fleet, shots):
    return [s for s in shots if s in fleet], [s for s in shots if s not in fleet]


@pytest.fixture
def chances(page, site):
    page.goto(f"{site.url}/runs/1/match-1.html")
    return lambda hits, misses: page.evaluate("([h, m]) => chancesOf(h, m)", [hits, misses])


def test_late_positions_are_exact(chances):
    rng = random.Random(18)
    for shots in [45, 50, 55, 60, 70, 80, 95, 108] * 3:
        hits, misses = position(random_fleet(rng).squares, rng.sample(SQUARES, shots))
        found = chances(hits, misses)
        assert found["exact"]
        assert found["chances"] == pytest.approx(enumerated(hits, misses), abs=1e-9)


def test_early_positions_are_within_two_points_of_random_fleets(chances):
    import numpy as np

    rng, count = np.random.default_rng(18), 400_000
    boards = [np.array([[s in way for s in range(144)] for way in ways], "u1") for ways in WAYS]
    fleets = sum(ways[rng.integers(len(ways), size=count)] for ways in boards)
    fleets = fleets[fleets.max(axis=1) == 1]
    for hits, misses in [([], []), ([87], [3, 88]), ([87, 88], [26])]:
        fitting = fleets[fleets[:, hits].all(axis=1) & ~fleets[:, misses].any(axis=1)]
        found = chances(hits, misses)
        assert not found["exact"] and len(fitting) > 10_000
        assert found["chances"] == pytest.approx(fitting.mean(axis=0), abs=0.02)


def test_the_switch_shows_what_the_shooter_knew_and_marks_its_waste(page, site):
    game, moment = site.league[0].games[0], 141
    shots, fleet = game.shots_by(game.first), occupied_squares(game.fleets[1 - game.first])
    page.goto(f"{site.url}/runs/1/match-1.html#game=1&shot={moment}")
    board = page.locator(f".boards .side-{1 - game.first}")
    expect(page.locator(".chances > *")).to_have_count(0)
    page.get_by_role("switch", name="chances").check()
    expect(page).to_have_url(re.compile(f"shot={moment}&chances$"))
    expect(page.locator("#wasted")).to_have_attribute("aria-busy", "false")
    read = "all => all.map((each) => [+each.dataset.square, each.textContent])"
    marked = dict(board.locator(".wasted").evaluate_all(read))
    kinds, impossible = set(), page.evaluate("WASTE.impossible")
    for index in range(42, 71):
        exact, square = enumerated(*position(fleet, shots[:index])), shots[index]
        best = max(exact[each] for each in SQUARES if each not in shots[:index])
        assert (square in marked) == (exact[square] < POOR_BELOW * best - 1e-9)
        assert (marked.get(square) == impossible) == (exact[square] == 0)
        kinds.add(marked.get(square))
    assert len(kinds) >= 3 and marked.keys() <= set(shots[:71])
    shown = dict(board.locator(".chances text").evaluate_all(read))
    assert shown.keys() == {each for each in SQUARES if exact[each]} - set(shots[:71])
    assert all(abs(int(text.strip("<>")) - 100 * exact[s]) <= 1 for s, text in shown.items())
    expect(page.locator(".remark")).to_contain_text(f"hit was {100 * exact[square]:.0f}%")
    assert_accessible(page)
    page.keyboard.press("c")
    expect(page.locator(".chances > *")).to_have_count(0)


def test_a_repeat_is_wasted_even_on_a_ship(page, site):
    page.goto(f"{site.url}/runs/1/match-1.html")
    fleet = sorted(random_fleet(random.Random(1)).squares)
    shots = [[1, fleet[0]], [3, fleet[0]]]
    judged = page.evaluate("([s, f]) => shotJudge(s, f).waste(...s[1])", [shots, fleet])
    assert judged == "repeated"
