"""Nothing that is written or served of an anonymous run says who is who."""

import re

import pytest
from msgspec.structs import replace

from blottleships.config.settings import Settings
from blottleships.model.records import BotSpec, Introduction
from blottleships.report.live.process import serving_live
from blottleships.report.pages.addresses import career_page
from blottleships.report.pages.site import write_site
from blottleships.store.runs import set_disqualified, update_entrant
from tests.support.pages import favourite_wins, fetch, files_in, play, present
from tests.support.stored import CRASH, faulted_game, match_of

PEOPLE = ["quentin", "ursula", "wolfgang", "xanthe", "yolanda", "zachary"]
SEED = 555123456789555
FORMATS = [
    {"format": "round-robin"},
    {"format": "gauntlet", "challengers": ("ursula",)},
    {"format": "swiss"},
    {"format": "groups", "groups": 2},
    {"format": "race", "matches": 20},
]


def boastful_referee(run, pairing):
    name = pairing.bots[1]
    fault = replace(CRASH, message=f"{name}.py exited", wire=f"< iam '{name}'", stderr=name)
    games = [*favourite_wins(run, pairing).games[1:], faulted_game(fault)]
    said = tuple(Introduction(bot.title(), f"By {bot}") for bot in pairing.bots)
    return replace(match_of(games, pairing=pairing), introductions=said)


def leaks(text):
    secrets = [*PEOPLE, str(SEED), *(career_page(name)[5:-5] for name in PEOPLE), "hash of"]
    return [secret for secret in secrets if secret in text.lower()]


@pytest.fixture
def runs(database):
    played = [play(database, PEOPLE, boastful_referee, seed=SEED, **keys)[0] for keys in FORMATS]
    set_disqualified(database, played[0], "xanthe", "xanthe copied from zachary")
    update_entrant(database, played[0], BotSpec(key="yolanda", problem="yolanda.c: error"))
    return played


def test_no_file_or_address_names_anyone_even_with_stderr_published(database, runs, tmp_path):
    folder = write_site(database, tmp_path / "site", publish_stderr=True).parent
    assert set(leaks(repr(files_in(folder)))) > set(PEOPLE)
    for run in runs:
        present(database, run, anonymous=True)
    write_site(database, folder, publish_stderr=True)
    files = files_in(folder)
    assert {name: found for name, page in files.items() if (found := leaks(f"{name}{page}"))} == {}
    assert len(set(re.findall(rb"bot-\w{5}<", files["runs/1/index.html"]))) == len(PEOPLE)

    settings = Settings(path="", database=str(database.path), reports="", publish_stderr=True)
    extras = [f"runs/{run.id}/{name}" for run in runs for name in ("screen.html", "export.json")]
    with serving_live(settings, port=0) as url:
        for address in [*filter(lambda name: ".html" in name, files), *extras, "export.json"]:
            assert leaks(fetch(url + address)) == [], address


def test_a_named_run_does_not_lead_to_an_anonymous_one(database, tmp_path):
    hidden, _ = play(database, PEOPLE, name="masked")
    present(database, hidden, anonymous=True)
    play(database, PEOPLE, name="named")
    files = files_in(write_site(database, tmp_path / "site").parent)
    careers = [page for name, page in files.items() if name.startswith(("bots/", "runs/2/"))]
    assert careers and not [page for page in careers if b"masked" in page or b"runs/1" in page]
    assert not [name for name in files if name.startswith("runs/1/") and b"bots/" in files[name]]
