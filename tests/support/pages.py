"""Made-up tournaments, and reading the pages made from them."""

import random
import urllib.request
from contextlib import contextmanager
from functools import cache
from html.parser import HTMLParser
from itertools import cycle, islice

import pytest
from msgspec.structs import replace

from blottleships.formats import due
from blottleships.model.records import Fault, MatchRecord, Reason
from blottleships.store.matches import add_match
from blottleships.store.runs import finish_run, update_settings
from tests.support.stored import begin, faulted_game, match_of, random_game
from tests.support.system import require

PATIENCE = 120_000
PHONE, DESK = {"width": 360, "height": 740}, {"width": 1200, "height": 800}

_launched = []
_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


@cache
def won_by(side):
    rng = random.Random(side)
    return [game for n in range(24) if (game := random_game(rng, n % 2)).winner == side]


def favourite_wins(run, pairing):
    """The better seed wins all but the first game."""
    seeded = [bot.key for bot in run.settings.bots]
    better = int(seeded.index(pairing.bots[1]) < seeded.index(pairing.bots[0]))
    count, rng = run.settings.match_settings.games, random.Random(pairing.number)
    winners = [1 - better if n == 0 and count > 2 else better for n in range(count)]
    return match_of([rng.choice(won_by(side)) for side in winners], pairing=pairing)


def play(database, bots, referee=favourite_wins, matches=None, **settings):
    """Store a tournament, or only its first `matches`. Returns the run and its records."""
    run, records = begin(database, bots, **settings), []
    while pairings := list(due(run.settings.schedule, bots, [record.result for record in records])):
        for pairing in pairings:
            if len(records) == matches:
                return run, records
            records.append(referee(run, pairing))
            add_match(database, run, records[-1])
    finish_run(database, run)
    return run, records


def scripted(scores):
    """A referee for `play`. `scores` has each pair's games won, with None for a no-show."""

    def referee(run, pairing):
        one, other = pairing.bots
        won = scores.get((one, other)) or scores[other, one][::-1]
        if None in won:
            fault = Fault(side=won.index(None), reason=Reason.NO_SHOW, message="it exited")
            match = match_of(
                [faulted_game(fault)] * run.settings.match_settings.games, pairing=pairing
            )
            result = replace(match.result, absent=tuple(each is None for each in won))
            return MatchRecord(result=result, games=match.games)
        games = [game for side in (0, 1) for game in islice(cycle(won_by(side)), won[side])]
        return match_of(games, pairing=pairing)

    return referee


def present(database, run, **keys):
    """Change `title`, `description` or `anonymous`."""
    update_settings(database, run, replace(run.settings, **keys))


def files_in(folder):
    return {str(p.relative_to(folder)): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def fetch(url, **options):
    with _DIRECT.open(urllib.request.Request(url, **options), timeout=120) as response:
        return response.read().decode()


class Parsed(HTMLParser):
    def __init__(self, content):
        super().__init__()
        self.tags, self.links, self.ids, self.text = [], [], set(), ""
        self.feed(content.decode())

    def handle_starttag(self, tag, attributes):
        found = dict(attributes)
        self.tags.append(tag)
        self.links += [found[name] for name in ("href", "src") if name in found]
        self.ids.add(found.get("id"))

    def handle_data(self, data):
        self.text += data


@contextmanager
def _chromium():
    """One for the process, since Playwright cannot be started twice in it."""
    if _launched:
        yield _launched[0]
        return
    from playwright.sync_api import expect, sync_playwright

    program = require("chromium")
    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as playwright:
        _launched.append(
            playwright.chromium.launch(executable_path=program, args=["--disable-gpu"])
        )
        try:
            yield _launched[0]
        finally:
            _launched.clear()


@pytest.fixture(scope="session")
def browser():
    with _chromium() as launched:
        yield launched


@pytest.fixture(scope="session")
def tab(browser):
    opened = browser.new_page()
    opened.set_default_timeout(PATIENCE)
    complaints = []
    opened.on("console", lambda message: complaints.append(message.text))
    opened.on("pageerror", lambda error: complaints.append(str(error)))
    opened.on("dialog", lambda dialog: (complaints.append("a dialog"), dialog.dismiss()))
    return opened, complaints


@pytest.fixture
def page(tab):
    """Any word on the console fails the test. Import `browser` and `tab` along with this."""
    opened, complaints = tab
    opened.set_viewport_size(DESK)
    opened.emulate_media(color_scheme="light")
    complaints.clear()
    yield opened
    assert complaints == []


_TOO_WIDE = """[...document.querySelectorAll("body *:not(.scrolls *)")]
    .filter(each => each.getBoundingClientRect().right > innerWidth)
    .map(each => each.outerHTML.slice(0, 80))"""


def assert_accessible(page):
    """By axe's rules, dark on a phone and light at a desk, and with no sideways scrolling."""
    from axe_playwright_python.sync_playwright import Axe

    for size, scheme in [(PHONE, "dark"), (DESK, "light")]:
        page.set_viewport_size(size)
        page.emulate_media(color_scheme=scheme)
        found = Axe().run(page, options={"resultTypes": ["violations"], "preload": False})
        assert not found.violations_count, f"{scheme}: {found.generate_report()}"
        width = page.evaluate("document.documentElement.scrollWidth")
        assert width <= size["width"], page.evaluate(_TOO_WIDE)
