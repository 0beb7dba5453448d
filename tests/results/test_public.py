import json
import random

import pytest
from msgspec.structs import replace

from blottleships.config.settings import BotSettings, Found, TournamentSettings
from blottleships.formats import due, format_of
from blottleships.model.match_settings import MatchSettings
from blottleships.model.records import BotSpec
from blottleships.model.schedule import Schedule
from blottleships.results.export import export_csv, export_json
from blottleships.results.privacy import seeding_order
from blottleships.results.public import PublicRun
from blottleships.store.matches import add_match
from blottleships.store.runs import finish_run, set_disqualified, start_run
from tests.support.stored import CRASH, faulted_game, match_of, random_game

SEED = 987654321987
KEYS = [f"secret{letter}" for letter in "abcdef"]
TELLING = replace(CRASH, message="secret crashed", wire="< iam secret", stderr="secret.py")


def settings(anonymous=True, **schedule):
    bots = [
        BotSettings(
            key=key,
            command=(key,),
            directory="/secret",
            found=Found(platform_id=f"secret id of {key}"),
        )
        for key in KEYS
    ]
    return TournamentSettings(
        name="autumn",
        title="Autumn heats",
        anonymous=anonymous,
        bots=tuple(bots),
        schedule=Schedule(**schedule),
        match_settings=MatchSettings(games=2),
        seed=SEED,
        folder="/secret",
    )


def played(database, tournament):
    bots, finished = seeding_order(tournament, SEED), []
    specs = [BotSpec(key=bot, content_hash=f"hash of {bot}") for bot in bots]
    specs[-1] = replace(specs[-1], problem="secret.c does not build")
    highest = format_of(tournament.schedule, bots).highest_number
    run = start_run(database, tournament, specs, seed=SEED, highest_number=highest)
    while pairings := list(due(tournament.schedule, bots, finished)):
        for pairing in pairings:
            games = [random_game(random.Random(pairing.number)), faulted_game(TELLING)]
            add_match(database, run, record := match_of(games, pairing=pairing))
            finished.append(record.result)
    finish_run(database, run)
    return run


@pytest.mark.parametrize(
    "schedule",
    [{}, {"format": "gauntlet", "challengers": ("secretc",)}, {"format": "groups"}],
    ids=["league", "gauntlet", "groups"],
)
def test_nothing_public_says_who_is_who(database, schedule):
    run = played(database, settings(**schedule))
    set_disqualified(database, run, "secretb", "secretb copied")
    public = PublicRun(database, run, stderr=True)
    results = public.results()
    names = [entrant.bot for entrant in results.entrants]
    faults = [fault for name in names for fault in public.faults(name, 9)]
    own = [match for name in names for match in public.matches(name)]
    assert len(faults) == len(results.finished) == len(own) / 2
    shown = [public.run, results, public.entrants(), public.match(1), public.recent_matches(3)]
    shown += [faults, own, *export_json(database, run, public=True, stderr=True)]
    for table in "standings", "matches", "games":
        shown += export_csv(database, run, table, public=True)
    text = repr(shown).lower()
    assert "secret" not in text and str(SEED) not in text and "autumn heats" in text
    assert list(public.matches("secreta")) == []


def test_the_organizer_has_the_key_to_the_same_results(database):
    run = played(database, settings())
    own, public = (json.loads("".join(export_json(database, run, each))) for each in (False, True))
    key = {entrant["bot"]: entrant["public_name"] for entrant in own["entrants"]}
    assert [row | {"bot": key[row["bot"]]} for row in own["standings"]] == public["standings"]
    assert public["tournament"]["terms"] == own["tournament"]["terms"]
    gradebook = "".join(export_csv(database, run, "standings"))
    assert all(f"{key[bot]},,secret id of {bot}" in gradebook for bot in KEYS)


def test_platform_ids_are_private_even_where_names_are_not(database):
    run = played(database, settings(anonymous=False))
    public = [
        *export_json(database, run, True, True),
        *export_csv(database, run, "standings", True),
    ]
    assert "secret id" not in "".join(public) and "secret.py" in "".join(public)
