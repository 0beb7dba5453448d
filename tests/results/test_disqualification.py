import pytest

from blottleships.errors import SettingsError
from blottleships.results.disqualification import disqualify, reinstate
from blottleships.results.standings import load_results
from blottleships.store import runs
from blottleships.store.matches import add_match
from tests.support.stored import begin, play_out


def test_disqualifying_is_as_if_the_bot_had_not_played_and_can_be_undone(database):
    run = begin(database, list("abcd"))
    records = play_out(database, run)
    without = begin(database, list("acd"), name="without", rounds=2)
    for record in records:
        if "b" not in record.result.pairing.bots:
            add_match(database, without, record)
    before = load_results(database, run).rows

    disqualify(database, run, "b", "Entered late")
    *rest, excluded = load_results(database, run).rows
    assert [(row.standing, row.rating, row.figures) for row in rest] == [
        (row.standing, row.rating, row.figures) for row in load_results(database, without).rows
    ]
    assert (excluded.entrant.disqualified, excluded.standing.points) == ("Entered late", 0)
    assert excluded.rating is None
    assert runs.played(database, run) == (6, 18)

    reinstate(database, run, "b")
    assert load_results(database, run).rows == before


def test_everyone_can_be_disqualified(database):
    run = begin(database, format="swiss")
    play_out(database, run)
    for bot in "ada", "bob":
        disqualify(database, run, bot, "Collusion")
    assert [row.standing.disqualified for row in load_results(database, run).rows] == [True, True]


@pytest.mark.parametrize("format", ["knockout", "double-knockout", "groups"])
def test_a_knockout_refuses_to_disqualify(database, format):
    run = begin(database, list("abcdefgh"), format=format)
    with pytest.raises(SettingsError, match=format):
        disqualify(database, run, "a", "Late")


def test_mistakes_are_refused(database):
    run = begin(database)
    with pytest.raises(SettingsError, match="Did you mean 'ada'"):
        disqualify(database, run, "Ada", "Late")
    for reason in " ", "x" * 501:
        with pytest.raises(SettingsError, match="1 to 500"):
            disqualify(database, run, "ada", reason)
    with pytest.raises(SettingsError, match="not disqualified"):
        reinstate(database, run, "ada")
