import msgspec
import pytest

from blottleships.config.settings import BotSettings, TournamentSettings
from blottleships.errors import SettingsError
from blottleships.model.records import BotSpec
from blottleships.store import matches, runs
from blottleships.store.errors import NoResults
from blottleships.store.matches import add_match
from tests.support.stored import CRASH, begin, faulted_game, match_of, play_out

pytestmark = pytest.mark.quick


def test_a_run_keeps_its_settings_seed_and_entrants(database):
    odd = BotSettings(key="zoë", command=("./caf\udce9",), env={"A": "\0"})
    settings = TournamentSettings(name="autumn", bots=(odd,), seed=2**128 - 1)
    specs = [BotSpec(key="zoë", content_hash="abc"), BotSpec(key="al", problem="no caf\udce9")]
    runs.start_run(database, settings, specs, seed=2**128 - 1, highest_number=1)
    run = runs.find_run(database)
    assert (run.settings, run.seed, run.status) == (settings, 2**128 - 1, "unfinished")
    assert [(e.bot, e.content_hash, e.problem) for e in runs.entrants_of(database, run)] == [
        ("zoë", "abc", None),
        ("al", None, "no caf\\udce9"),
    ]
    runs.update_entrant(database, run, BotSpec(key="al", content_hash="def"))
    assert [(e.content_hash, e.problem) for e in runs.entrants_of(database, run)] == [
        ("abc", None),
        ("def", None),
    ]


def test_a_run_is_resumed_until_it_is_closed(database):
    run = begin(database)
    assert runs.resumable_run(database, "autumn") == run
    assert runs.resumable_run(database, "spring") is None
    runs.finish_run(database, run)
    finished = runs.resumable_run(database, "autumn")
    assert finished.status == "finished" and finished.ended >= finished.started
    runs.close_run(database, run)
    assert runs.resumable_run(database, "autumn") is None


def test_a_fresh_start_abandons_only_an_unfinished_run_of_that_name(database):
    runs.open_ladder(database, "autumn", "jgp")
    begin(database, name="spring")
    runs.finish_run(database, begin(database))
    begin(database)
    latest = begin(database)
    statuses = [run.status for run in runs.all_runs(database)]
    assert statuses == ["open", "unfinished", "finished", "abandoned", "unfinished"]
    runs.close_run(database, latest)
    assert runs.resumable_run(database, "autumn") is None


def test_a_ladder_is_reopened_unless_it_is_started_fresh(database):
    first = runs.open_ladder(database, "jgp", "jgp")
    assert runs.open_ladder(database, "jgp", "jgp") == first
    runs.open_ladder(database, "jgp", "jgp", fresh=True)
    assert [run.status for run in runs.all_runs(database)] == ["finished", "open"]
    assert runs.resumable_run(database, "jgp") is None


def test_a_run_is_found_by_id_or_name(database):
    with pytest.raises(NoResults):
        runs.find_run(database)
    for name in "autumn", "autumn", "2027", "1":
        begin(database, name=name)
    found = {wanted: runs.find_run(database, wanted).id for wanted in (None, "autumn", "2027", "1")}
    assert found == {None: 4, "autumn": 2, "2027": 3, "1": 1}
    with pytest.raises(SettingsError, match="Did you mean 'autumn'"):
        runs.find_run(database, "Autum")


@pytest.mark.parametrize("wanted", ["7", "9" * 19, "9" * 5000, "²", "", "%", "\udc80"])
def test_an_unknown_run_is_refused(database, wanted):
    begin(database)
    with pytest.raises(SettingsError, match="no run"):
        runs.find_run(database, wanted)


def test_every_change_gives_a_new_stamp_to_its_run_alone(database):
    run, other = begin(database), begin(database, name="spring")
    stamps = [runs.change_stamps(database)]
    for change in (
        lambda: add_match(database, run, match_of([faulted_game()])),
        lambda: runs.set_disqualified(database, run, "ada", "late"),
        lambda: runs.set_disqualified(database, run, "ada", None),
        lambda: runs.finish_run(database, run),
    ):
        change()
        stamps.append(runs.change_stamps(database))
    assert len({stamp[run.id] for stamp in stamps}) == 5
    assert len({stamp[other.id] for stamp in stamps}) == 1


def test_matches_come_in_schedule_order_or_newest_first(database):
    play_out(database, begin(database, name="other"))
    run = begin(database, list("abcd"), games=1)
    by_number = play_out(database, run, reversed)[::-1]
    assert [m.record for m in matches.stream_matches(database, run)] == by_number
    assert matches.match_results(database, run) == [record.result for record in by_number]
    assert [m.record for m in matches.recent_matches(database, run, 2)] == by_number[:2]
    assert [m.record for m in matches.stream_matches(database, run, "c")] == [
        record for record in by_number if "c" in record.result.pairing.bots
    ]
    for missing in 99, 2**63:
        assert matches.get_match(database, run, missing) is None
        assert matches.get_game(database, missing) is None


def test_faults_and_a_mishandled_opponent_message_belong_to_the_right_bot(database):
    run = begin(database, rounds=3)
    deaf = msgspec.structs.replace(match_of([faulted_game()], 3), hears_opponent=(True, False))
    add_match(database, run, deaf)
    add_match(database, run, match_of([faulted_game()], 2, ("bob", "ada")))
    add_match(database, run, match_of([faulted_game()], 1))
    found = matches.faults_of(database, run, "bob", limit=5)
    assert [(f.game_id, f.pairing.number, f.fault) for f in found] == [(1, 1, CRASH), (9, 3, CRASH)]
    assert matches.mishandled_opponent(database, run) == {"bob"}


def test_a_snapshot_does_not_see_later_writes(database):
    run = begin(database)
    with database.snapshot() as view:
        assert runs.played(view, run) == (0, 0)
        play_out(database, run)
        assert list(matches.stream_matches(view, run)) == []
        assert runs.find_run(view).status == "unfinished"
    assert runs.played(database, run) == (1, 3)
