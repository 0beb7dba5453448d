"""`from` and `top`."""

import re
from datetime import UTC, datetime

import pytest
from msgspec.structs import replace

from blottleships.config.load import settings_or_defaults
from blottleships.config.settings import BotSettings, ListenSettings, TournamentSettings
from blottleships.errors import BlottleshipsError, SettingsError
from blottleships.formats import due
from blottleships.model.records import BotSpec, Pairing, Reason
from blottleships.store import runs
from blottleships.store.arena import versions
from blottleships.store.arena.ladder import add_arena_match
from blottleships.store.matches import add_match
from blottleships.tournament.qualifiers import with_qualifiers
from tests.store.arena.test_versions import ARENA, Term
from tests.support.command import blottleships, exported
from tests.support.settings import write
from tests.support.stored import CRASH, begin, faulted_game, match_of, play_out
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
    assert (final(top=2), final(top=1, bots=(BotSettings(key="z"),))) == ("ed", "ez")


def test_a_bot_is_added_if_too_few_can_qualify(database, final):
    run = heats(database)
    for bot in "abcd":
        runs.set_disqualified(database, run, bot, "Late")
    with pytest.raises(SettingsError, match=r"'heats'\. Add a bot"):
        final(top=2)
    assert final(top=2, bots=(BotSettings(key="z"),)) == "ez"


def test_a_final_listens_for_a_qualifier_that_connects_in(database, final):
    bots = BotSettings(key="a", connects_in=True), BotSettings(key="b", sample="random")
    stage, specs = TournamentSettings(name="heats", bots=bots), [BotSpec(key=k) for k in "ab"]
    play_out(database, runs.start_run(database, stage, specs, seed=1, highest_number=1))
    with pytest.raises(SettingsError, match="Add listen ="):
        final()
    assert set(final(listen=ListenSettings(host="127.0.0.1", port=0))) == {"a", "b"}


def test_a_final_takes_an_upload_once_the_arena_has_checked_and_played_it(database, final):
    closed = replace(ARENA, deadline=datetime(2020, 1, 1, tzinfo=UTC))
    term = Term(database)
    term.restart(closed)
    late = versions.add_version(database, term.run, "bo", "bot.py", b"x")
    with pytest.raises(BlottleshipsError, match=r"(?s)bo has not been checked.*arena term`"):
        final(from_="term")
    term.accept(late)
    assert final(from_="term") and "ranked last: bo" in final.warnings[0]
    record = match_of([faulted_game()], pairing=Pairing(number=2, round=1, bots=("bo", "ada")))
    add_arena_match(database, term.run, record, (late.id, term.own()[0].id))
    assert final(from_="term") and final.warnings == []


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
