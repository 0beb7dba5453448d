"""`run --update`. Most tests store made-up matches, and start no bot."""

import random

import pytest
from msgspec.structs import replace

from blottleships.config.settings import BotSettings, TournamentSettings
from blottleships.errors import SettingsError
from blottleships.formats import due
from blottleships.model.match_settings import MatchSettings
from blottleships.model.records import BotSpec, Reason, Start
from blottleships.model.run_rules import CURRENT_RULES, RunRules
from blottleships.model.schedule import Schedule
from blottleships.store import matches, runs
from blottleships.store.deletion import delete_run
from blottleships.store.matches import add_match
from blottleships.store.reuse import origin_of
from blottleships.store.schema import tournaments
from blottleships.tournament.kept_matches import KeptMatches
from blottleships.tournament.resuming import confirm_entrants, new_run, run_to_resume
from tests.support.advice import follow
from tests.support.command import blottleships, exported
from tests.support.settings import write
from tests.support.stored import CRASH, faulted_game, match_of, random_game
from tests.support.submissions import shell_bot

GAMES = [random_game(random.Random(n), n % 2) for n in range(12)]
FORMATS = ["round-robin", "gauntlet", "swiss", "knockout", "double-knockout", "groups"]


class Event:
    """Does what the runner does."""

    def __init__(self, database):
        self.database = database
        self.random = random.Random(1)
        self.away, self.anonymous = None, False

    def run(self, bots, fixed="", update=True, stop_after=None, match_settings=None, **schedule):
        """Returns the pairings that had to be played."""
        settings = TournamentSettings(
            name="cup",
            bots=tuple(BotSettings(key=bot, connects_in=bot == "r") for bot in bots),
            schedule=Schedule(**schedule),
            match_settings=match_settings or MatchSettings(games=3),
            anonymous=self.anonymous,
        )
        specs = [BotSpec(key=bot, content_hash=f"{bot} {bot in fixed}") for bot in bots]
        self.said, played = [], []
        run = run_to_resume(self.database, settings, None, update)
        run = run and confirm_entrants(self.database, run, specs, self.said.append, update)
        self.latest = run = run or new_run(self.database, settings, specs, None, update)
        finished = matches.match_results(self.database, run)
        seeding = [entrant.bot for entrant in runs.entrants_of(self.database, run)]
        kept_matches = KeptMatches(self.database, run, self.said.append)
        while True:
            finished += kept_matches.keep(finished)
            stored = matches.match_results(self.database, run)
            assert stored == sorted(finished, key=lambda result: result.pairing.number)
            if not (wave := list(due(settings.schedule, seeding, finished))):
                runs.finish_run(self.database, run)
                runs.close_run(self.database, run)
                return played
            for pairing in wave:
                if len(played) == stop_after:
                    return played
                add_match(self.database, run, self.record(pairing))
                played.append(pairing)
            finished = matches.match_results(self.database, run)

    def record(self, pairing):
        fault = replace(CRASH, side=self.random.randrange(2))
        if self.away in pairing.bots:
            fault = replace(CRASH, side=pairing.bots.index(self.away), reason=Reason.NO_SHOW)
        games = [*self.random.sample(GAMES, 2), faulted_game(fault)]
        starts = tuple((Start(0, self.random.randrange(2**63)),) for _ in pairing.bots)
        stderr = tuple(f"{bot} in {pairing.number}" for bot in pairing.bots)
        return replace(match_of(games, pairing=pairing), starts=starts, stderr=stderr)

    def by_origin(self):
        """Everything about each match of the latest run, told without its sides."""
        told = {}
        for match in matches.stream_matches(self.database, self.latest):
            pairing = match.record.result.pairing
            origin = origin_of(self.database, self.latest, pairing)
            told[origin.run_id, origin.seed, origin.pairing] = {
                bot: as_seen_by(side, match.record) for side, bot in enumerate(pairing.bots)
            }
        return told


def as_seen_by(side, record):
    games = [
        (g.first == side, g.winner == side, g.fleets[side], g.shots_by(side), g.thinking[side])
        for g in record.games
    ]
    games += [[fault.side == side for fault in game.faults] for game in record.games]
    result = record.result
    mine = (result.games_won, record.starts, record.introductions)
    return games, result.winner == side, [pair[side] for pair in mine]


@pytest.fixture
def event(database):
    return Event(database)


def meetings(pairings):
    return sorted("".join(sorted(pairing.bots)) for pairing in pairings)


@pytest.mark.parametrize("format", FORMATS)
def test_only_what_is_new_is_played(event, format):
    first = event.run("abcdefgh", format=format)
    before = event.by_origin()
    assert event.run("abcdefgh", format=format) == [] and event.by_origin() == before
    played = event.run("hzbcdefga", fixed="c", format=format)
    after = event.by_origin()
    kept = [origin for origin in after if origin[0] != event.latest.id]
    assert all(after[origin] == before[origin] and "c" not in after[origin] for origin in kept)
    assert len(kept) + len(played) == runs.played(event.database, event.latest)[0]
    unused = set(meetings(set(first) - {origin[2] for origin in kept}))
    assert kept and all("c" in pair for pair in unused & set(meetings(played)))
    assert event.said[1:] == ["  New: z.", "  Changed: c."]


def test_a_late_entry_plays_its_own_matches_and_the_logs_follow_their_bots(event):
    event.run("bcd")
    stderr = sorted(matches.stderr_of(event.database, event.latest, "d").values())
    assert meetings(event.run("dacb")) == ["ab", "ac", "ad"]
    now = matches.stderr_of(event.database, event.latest, "d")
    pairings = [result.pairing for result in matches.match_results(event.database, event.latest)]
    new = {pairing.number for pairing in pairings if "a" in pairing.bots}
    assert sorted(text for number, text in now.items() if number not in new) == stderr


@pytest.mark.parametrize("format", ["round-robin", "gauntlet", "swiss"])
@pytest.mark.parametrize("bots", ["abcdef", "abcdefg"])
def test_more_rounds_play_only_those_rounds(event, format, bots):
    played = event.run(bots, format=format, rounds=3)
    for rounds in (4, 5):
        more = event.run(bots, format=format, rounds=rounds)
        assert len(more) * (rounds - 1) == len(played)
        played += more
        assert [r.pairing for r in matches.match_results(event.database, event.latest)] == played
    assert event.run(bots, format=format, rounds=2) == []


def test_other_match_settings_keep_nothing_and_say_why(event):
    event.run("abc")
    assert len(event.run("abc", match_settings=MatchSettings(games=3, move_time=1.0))) == 3
    (why,) = event.said
    assert all(fact in why for fact in ("run 1", "move_time", "2s", "1s"))


def test_an_update_that_was_stopped_resumes_without_the_flag(event):
    event.run("abcdefgh", format="swiss")
    played = event.run("abcdefgh", fixed="h", format="swiss", stop_after=1)
    played += event.run("abcdefgh", fixed="h", format="swiss", update=False)
    assert event.latest.id == 2 and len(event.by_origin()) == 12 > len(played)


@pytest.mark.parametrize(("bots", "update", "run_id"), [("abc", False, 1), ("abcd", True, 2)])
def test_a_changed_run_goes_on_if_the_change_is_undone_or_updated(event, bots, update, run_id):
    event.run("abc", stop_after=1)
    with pytest.raises(SettingsError, match=r"undo these changes.*--update"):
        event.run("abcd", update=False)
    played = event.run(bots, update=update)
    assert event.latest.id == run_id and len(event.by_origin()) == len(played) + 1


def test_an_unfinished_run_is_updated_with_what_it_had_yet_to_keep(event):
    event.run("abcd")
    assert meetings(event.run("abe", stop_after=1)) == ["be"]
    assert meetings(event.run("abcde")) == ["ae", "ce", "de"]
    assert runs.get_run(event.database, 2).status == "abandoned"


def test_a_kept_match_still_knows_its_seed_when_its_run_is_deleted(event):
    event.run("abc")
    first, before = event.latest, event.by_origin()
    event.run("cbad")
    delete_run(event.database, first)
    assert event.latest.seed != first.seed and before.items() <= event.by_origin().items()


def test_a_drawn_match_cannot_decide_a_knockout(event):
    match_settings = MatchSettings(games=2, draws=True)
    one_each = [faulted_game(replace(CRASH, side=side)) for side in (0, 1)]
    event.record = lambda pairing: match_of(
        one_each + one_each[: pairing.decisive], pairing=pairing
    )
    event.run("ab", match_settings=match_settings)
    assert len(event.run("ab", match_settings=match_settings, format="knockout")) == 1


def test_a_remote_bot_that_was_away_plays_again(event):
    event.away = "r"
    event.run("abr")
    assert meetings(event.run("abr")) == ["ar", "br"]


def test_anonymous_pairings_are_kept_and_every_named_run_can_be_deleted(event, tmp_path):
    for event.anonymous in (False, False, True):
        event.run("abcdefgh", format="knockout")
    for line in event.said[-2:]:
        follow(tmp_path, line)
    assert [run.id for run in runs.all_runs(event.database)] == [event.latest.id]
    assert event.run("abcdefgh", format="knockout") == [] and "delete" not in event.said[-1]


def test_a_race_that_may_go_on_longer_keeps_all_that_it_played(event):
    race = {
        "format": "race",
        "games": 3,
        "match_settings": MatchSettings(games=3, draws=True),
        "margin": 0.001,
    }
    assert len(event.run("abcd", max_games=120, **race)) == 40
    assert len(event.run("abcd", max_games=180, **race)) == 20


def test_a_disqualification_is_kept(event):
    event.run("abc")
    runs.set_disqualified(event.database, event.latest, "b", "Late")
    event.run("abcd")
    assert runs.entrants_of(event.database, event.latest)[1].disqualified == "Late"
    assert "  Still disqualified: b." in event.said


def test_the_command(tmp_path):
    def enter(name, misses):
        count = f'"match begin") echo {name} >> {tmp_path}/begun; echo ok ;;\n    "game begin")'
        script = shell_bot(name, misses).replace('"game begin")', count)
        write(tmp_path / "entries" / name, script, executable=True)

    write(tmp_path / "tournaments.toml", 'sandbox = "off"\n[tournaments.t]\nentries = "entries"')
    for misses, name in enumerate("bcd", 1):
        enter(name, misses)
    blottleships("run", "--update", cwd=tmp_path)
    enter("a", 9)
    enter("d", 0)
    (tmp_path / "begun").unlink()
    said = blottleships("run", "--update", cwd=tmp_path).stderr
    assert "1 match " in said and "Changed: d." in said
    assert [row["bot"] for row in exported(tmp_path)["standings"]] == list("dbca")
    begun = (tmp_path / "begun").read_text().split()
    assert begun.count("a") - begun.count("b") == 1
    assert [row["bot"] for row in exported(tmp_path, 1)["standings"]] == list("bcd")


@pytest.mark.parametrize(("rules", "again"), [(RunRules.RELEASE_1_1, 2), (CURRENT_RULES, 0)])
def test_no_shows_are_played_again_unless_the_machine_was_checked(database, rules, again):
    event = Event(database)
    event.away = "c"
    event.run("abc")
    with database.writing() as connection:
        connection.execute(tournaments.update().values(rules=rules.value))
    assert len(event.run("abc")) == again
