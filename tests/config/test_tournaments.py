"""The keys for races, arenas, later stages and how an event is presented."""

import re
import time
from datetime import UTC, datetime

import pytest
from msgspec.structs import replace

from blottleships.config.changes import changes, moved_with_event
from blottleships.config.settings import BotSettings, TournamentSettings
from blottleships.entries.discover.folder import load_arena, load_tournament
from blottleships.errors import SettingsError
from blottleships.store.codec import from_json, to_json
from tests.support.settings import loaded, refusal, settings_text, write

pytestmark = pytest.mark.quick

RACE = 'format = "race"\n'
ARENA = 'format = "arena"\n'


def tournament(folder, lines):
    return loaded(folder, settings_text(tournament=lines))[1]


def arena(folder, lines):
    path = write(folder / "tournaments.toml", f"[tournaments.term]\n{ARENA}{lines}")
    return load_arena(str(path), None)[1]


def test_a_race(tmp_path):
    lines = (
        'places = 2\nconfidence = 0.9\nmargin = "2%"\nmax_games = 500\ngames = 4\ngame_time = "1m"'
    )
    race = tournament(tmp_path, RACE + lines)
    schedule = race.schedule
    assert (schedule.places, schedule.confidence, schedule.margin) == (2, 0.9, 0.02)
    assert (schedule.max_games, schedule.games, race.match_settings.game_time) == (500, 4, 60)


@pytest.mark.parametrize("share", ["0.995", '"99.5%"', '" 99.5 % "', "99.5", '".995"'])
def test_spellings_of_a_share(tmp_path, share):
    assert tournament(tmp_path, f"{RACE}confidence = {share}").schedule.confidence == 0.995


@pytest.mark.parametrize(
    "moment",
    [
        "2027-03-19T17:00:00Z",
        "2027-03-19 18:00:00+01:00",
        '"2027-03-19 17:00 UTC"',
        "2027-03-19T12:00:00",
    ],
)
def test_spellings_of_a_deadline(tmp_path, monkeypatch, moment):
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "EST5")
        time.tzset()
        term = arena(tmp_path, f"deadline = {moment}")
    time.tzset()
    assert term.deadline == datetime(2027, 3, 19, 17, tzinfo=UTC)
    assert from_json(to_json(term), TournamentSettings) == term


BERLIN, LORD_HOWE = "CET-1CEST,M3.5.0,M10.5.0/3", "<+1030>-10:30<+11>-11,M10.1.0,M4.1.0"


@pytest.mark.parametrize(
    ("zone", "written", "cause", "choices"),
    [
        (BERLIN, "2027-03-28T02:30:00", "does not exist", ["00:30", "01:30"]),
        (BERLIN, '"2027-03-28 02:00"', "does not exist", ["00:00", "01:00"]),
        (BERLIN, "2027-10-31 02:30:00", "happens twice", ["00:30", "01:30"]),
        (LORD_HOWE, '"2027-04-04T01:45"', "happens twice", ["14:45", "15:15"]),
        ("<-04>4<-03>,M9.1.6/24,M4.1.6/24", "2027-04-03T23:59:00", "twice", ["02:59", "03:59"]),
    ],
)
def test_a_deadline_when_the_clocks_change(tmp_path, monkeypatch, zone, written, cause, choices):
    try:
        with monkeypatch.context() as patch:
            patch.setenv("TZ", zone)
            time.tzset()
            with pytest.raises(SettingsError, match=f"deadline.*{cause}") as refusal:
                arena(tmp_path, f"deadline = {written}")
            advised = re.findall(r"\S+T\S+[+-]\d\d:\d\d", str(refusal.value))
            fixed = [arena(tmp_path, f"deadline = {each}").deadline for each in advised]
    finally:
        time.tzset()
    assert [f"{each:%H:%M}" for each in fixed] == choices


def test_an_arena_needs_no_bots_and_has_a_command_of_its_own(tmp_path):
    term = arena(tmp_path, '[tournaments.final]\nfrom = "term"')
    assert (term.bots, term.listen.port) == ((), 8000)
    assert load_tournament(str(tmp_path), None)[1].name == "final"
    with pytest.raises(SettingsError, match="`blottleships arena term`"):
        load_tournament(str(tmp_path), "term")
    with pytest.raises(SettingsError, match="`blottleships run final`"):
        load_arena(str(tmp_path), "final")


def test_later_stages_are_as_anonymous_as_the_first_unless_they_say(tmp_path):
    stages = {"c": 'from = "b"', "b": 'from = "t"', "d": 'from = "t"\nanonymous = false'}
    tables = "".join(f"[tournaments.{name}]\n{lines}\n" for name, lines in stages.items())
    tournament(tmp_path, f"anonymous = true\n{tables}")
    later = [load_tournament(str(tmp_path), name)[1] for name in stages]
    assert [(each.anonymous, each.bots) for each in later] == [(True, ()), (True, ()), (False, ())]


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ("places = 3", 'does not apply to format "round-robin"'),
        (RACE + "confidence = 1", "must be a share from 0.5 to 0.9999"),
        (RACE + "places = 0", "places: must be a whole number from 1"),
        (RACE + "confidence = nan", "from 0.5 to 0.9999"),
        (RACE + "margin = 0", "margin: must be a share from 0.001"),
        ('format = "swiss"\nrounds = 0', "rounds: must be a whole number from 1"),
        ('format = "groups"\nadvance = 0', "advance: must be a whole number from 1"),
        ('format = "groups"\ngroups = 0', "groups: must be a whole number from 1"),
        (RACE + "margin = nan", "must be a share"),
        (RACE + "margin = true", "must be a share"),
        (ARENA + "deadline = 2027-03-19", "must be a date and a time"),
        (ARENA + 'deadline = "19/03/2027 17:00"', "must be a date and a time"),
        (ARENA + "deadline = 0001-01-01T00:00:00+10:00", "must be a date and a time"),
        (ARENA + 'entries = "in"', 'does not apply to format "arena"'),
        ("top = 8", "applies only with from"),
        ('from = "t"', "not this tournament itself"),
        ('from = "heats"\ntop = 0', "whole number from 1"),
        (f'title = "{"x" * 201}"', "Put the rest in description"),
        ("title = 2027", "must be text"),
    ],
)
def test_mistakes(tmp_path, lines, words):
    assert words in refusal(tmp_path, settings_text(tournament=lines))


def test_libraries(tmp_path):
    for written, read in {"false": False, '["numpy"]': ("numpy",)}.items():
        assert loaded(tmp_path, settings_text(f"libraries = {written}"))[0].libraries == read
    assert "no versions" in refusal(tmp_path, settings_text('libraries = ["numpy==2"]'))


def test_presentation_is_no_change_but_becoming_anonymous_is(tmp_path):
    plain = tournament(tmp_path, "")
    shown = tournament(tmp_path, 'title = " Autumn\\n cup"\ndescription = "All in"')
    assert (shown.title, shown.description, changes(plain, shown)) == ("Autumn cup", "All in", [])
    hidden = replace(plain, anonymous=True)
    assert changes(plain, hidden) and not changes(hidden, plain)


def test_a_stored_bot_moves_with_its_event():
    bot = BotSettings(key="a", directory="/old/in/a", read=("/usr", "/old/book"), python="python3")
    moved = replace(bot, directory="/new/in/a", read=("/usr", "/new/book"))
    assert moved_with_event(bot, "/old", "/new") == moved
