"""`from` and `top`."""

import re

import pytest
from msgspec.structs import replace

from blottleships.config.load import settings_or_defaults
from blottleships.config.settings import BotSettings, TournamentSettings
from blottleships.errors import SettingsError
from blottleships.formats import due
from blottleships.model.records import BotSpec, Reason
from blottleships.store import runs
from blottleships.store.matches import add_match
from blottleships.tournament.qualifiers import with_qualifiers
from tests.support.command import blottleships, exported
from tests.support.settings import write
from tests.support.stored import CRASH, begin, faulted_game, match_of
from tests.support.submissions import shell_bot


def heats(database, winner=max, absent="", **schedule):
    """Of `a` to `e`, where by default the later letter wins."""
    run, finished = begin(database, list("abcde"), name="heats", **schedule), []
    while wave := list(due(run.settings.schedule, list("abcde"), finished)):
        for pairing in wave:
            bots = pairing.bots
            loser = bots.index(absent) if absent in bots else 1 - bots.index(winner(bots))
            reason = Reason.NO_SHOW if absent in bots else Reason.CRASH
            game = faulted_game(replace(CRASH, side=loser, reason=reason))
            record = match_of([game], pairing=pairing)
            said = zip(bots, record.introductions, strict=True)
            record = replace(
                record, introductions=tuple(None if b == absent else i for b, i in said)
            )
            add_match(database, run, record)
            finished.append(record.result)
    runs.finish_run(database, run)
    runs.close_run(database, run)
    return run


@pytest.fixture
def final(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(tmp_path / "tournaments.toml", "[tournaments.heats]")

    def entrants(resume=True, **keys):
        entrants.warnings = []
        stage = TournamentSettings(**{"name": "final", "bots": (), "from_": "heats"} | keys)
        entrants.last = with_qualifiers(
            settings_or_defaults(None), stage, entrants.warnings.append, resume
        )
        return "".join(bot.key for bot in entrants.last.bots)

    return entrants


def test_the_best_are_seeded_by_position_ahead_of_its_own_bots(database, final):
    heats(database)
    assert (final(), final(top=3), final.warnings) == ("edcba", "edc", [])
    assert final(top=2, bots=(BotSettings(key="z"), BotSettings(key="e"))) == "edz"
    with pytest.raises(SettingsError, match=r"at least two.* Raise `top`"):
        final(top=1)
    assert final(top=2) == "ed"


def test_the_disqualified_and_those_that_never_started_do_not_qualify(database, final):
    runs.set_disqualified(database, heats(database, absent="d"), "e", "Late")
    assert final(top=4) == "cba" and "only 3 bots" in final.warnings[0]


def test_a_shared_last_place_is_reported_and_its_advice_ends_the_tie(database, final):
    heats(database, winner=min, format="knockout")
    assert final(top=3) == "abd"
    (warning,) = final.warnings
    assert re.findall(r"ualified: (\w+)", warning) == ["d", "c"] and "top = 4" in warning
    assert (final(top=4), final.warnings) == ("abdc", [])


def test_a_last_place_that_a_tie_break_decided_is_reported(database, final):
    heats(database, winner=lambda bots: "a" if set(bots) == {"a", "e"} else max(bots))
    assert final(top=4) == "edcb"
    assert "tie-breaks" in final.warnings[0] and "top = 5" in final.warnings[0]


def test_three_bots_that_beat_each_other_share_a_place(database, final):
    heats(database, winner=lambda bots: "b" if set(bots) == {"b", "d"} else max(bots))
    final(top=2)
    assert "3 bots" in final.warnings[0] and "top = 4" in final.warnings[0]


def test_the_earlier_stage_must_have_finished(final, request):
    with pytest.raises(SettingsError, match="`blottleships run heats`"):
        final()
    heats(database := request.getfixturevalue("database"))
    with pytest.raises(SettingsError, match="Did you mean 'heats'"):
        final(from_="heat")
    begin(database, name="heats")
    with pytest.raises(SettingsError, match="`blottleships delete 2 --yes`"):
        final()


def test_an_unfinished_final_keeps_its_entrants(database, final):
    heats(database)
    final(top=2)
    specs = [BotSpec(key=bot.key) for bot in final.last.bots]
    runs.start_run(database, final.last, specs, seed=1, highest_number=1)
    heats(database, winner=min)
    assert (final(top=2), final(top=2, resume=False)) == ("ed", "ab")


def test_the_same_versions_play_even_if_the_entries_change_and_the_event_moves(tmp_path):
    event = tmp_path / "event"
    stages = '[tournaments.heats]\nentries = "in"\n[tournaments.final]\nfrom = "heats"\ntop = 2\n'
    write(event / "tournaments.toml", stages)
    for misses, name in enumerate("cba"):
        write(event / "in" / name, shell_bot(name, misses), executable=True)
    blottleships("run", cwd=event)
    write(event / "in" / "c", shell_bot("c", 9), executable=True)
    (event / "in" / "b").unlink()
    event = event.rename(tmp_path / "moved")
    blottleships("run", "final", cwd=event)
    first, last = (exported(event, name) for name in ("heats", "final"))
    hashes = {entrant["bot"]: entrant["content_hash"] for entrant in first["entrants"]}
    assert [(e["bot"], e["content_hash"]) for e in last["entrants"]] == [
        (b, hashes[b]) for b in "cb"
    ]
    assert [(row["bot"], row["faults"]) for row in last["standings"]] == [("c", 0), ("b", 0)]
