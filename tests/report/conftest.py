"""One site with every kind of page, and one browser, for all the tests here."""

from types import SimpleNamespace

import pytest
from msgspec.structs import replace

from blottleships.model.records import BotSpec, Introduction
from blottleships.report.pages.site import write_site
from blottleships.store.matches import add_match
from blottleships.store.runs import open_ladder, set_disqualified, update_entrant
from blottleships.store.sqlite.database import open_database
from tests.support.database import database  # noqa: F401
from tests.support.pages import browser, favourite_wins, page, play, tab  # noqa: F401
from tests.support.stored import CRASH, faulted_game, hosted_match, match_of

BOTS = ["zed", "bob", "cy", "ada", "eve"]
MARKUP = "</script><!--<img src=x onerror=alert(1)>"
HOSTILE = [MARKUP, "../../up", "W" * 64, "مرحبا", "Ada", "ada"]
SEED = 987654321987654321


def rude_referee(run, pairing):
    fault = replace(CRASH, message=f"{CRASH.message} `<img> fire` {MARKUP}", wire=f"< {MARKUP}")
    games = [*favourite_wins(run, pairing).games[1:], faulted_game(fault)]
    said = Introduction(MARKUP + "W" * 4000, f"{MARKUP}\u202e\x1b[2J" + "م" * 4000)
    return replace(match_of(games, pairing=pairing), introductions=(said, said))


@pytest.fixture(scope="package")
def site(tmp_path_factory):
    home = tmp_path_factory.mktemp("site")
    with open_database(home / "blottleships.db", create=True) as opened:
        _, records = play(opened, BOTS[:4], name="league", seed=SEED + 1)
        play(opened, BOTS, name="swiss", format="swiss")
        play(opened, BOTS, name="cup", format="knockout")
        play(opened, BOTS, name="double", format="double-knockout", matches=3, seed=SEED)
        play(opened, [*BOTS, "fay"], name="groups", format="groups", groups=2)
        rude, _ = play(opened, HOSTILE, rude_referee, name=MARKUP, rounds=2)
        set_disqualified(opened, rude, "../../up", MARKUP)
        problem = "/srv/event/Ada did not build\nsecret compiler output"
        update_entrant(opened, rude, BotSpec(key="Ada", problem=problem))
        ladder = open_ladder(opened, "sea", "sea")
        for bots in [("ann", "ben"), ("ann", MARKUP), ("ada", "ben")]:
            add_match(opened, ladder, hosted_match(bots))
        play(opened, BOTS[:2], name="marathon", games=450)
        front = write_site(opened, home / "under" / "a prefix")
    return SimpleNamespace(
        database=opened.path,
        folder=front.parent,
        url=front.parent.as_uri(),
        league=records,
        markup=MARKUP,
        hostile=HOSTILE,
        secret_seed=SEED,
    )
