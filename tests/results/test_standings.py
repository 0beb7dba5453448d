import random
from statistics import mean

import pytest

from blottleships.errors import SettingsError
from blottleships.results.disqualification import disqualify, reinstate
from blottleships.results.standings import load_results
from blottleships.store import runs
from blottleships.store.figures import Figures
from blottleships.store.matches import add_match
from tests.support.stored import begin, faulted_game, hosted_match, match_of, play_out, random_game


def by_bot(database, run):
    return {row.entrant.bot: row for row in load_results(database, run).rows}


def test_figures_equal_those_counted_from_the_games(database):
    play_out(database, begin(database, list("abc"), name="other", seed=2))
    run = begin(database, list("abc"), games=5)
    records = play_out(database, run)
    for bot, row in by_bot(database, run).items():
        own = [
            (game, record.result.pairing.bots.index(bot))
            for record in records
            if bot in record.result.pairing.bots
            for game in record.games
        ]
        shots = sum(len(game.shots_by(side)) for game, side in own)
        assert row.figures == Figures(
            games=10,
            shots=shots,
            mean_shots_to_win=pytest.approx(
                mean(len(game.shots_by(side)) for game, side in own if game.winner == side)
            ),
            accuracy=pytest.approx(sum(game.hits[side] for game, side in own) / shots),
            thinking=pytest.approx(sum(game.thinking[side] for game, side in own) / shots),
            slowest=max(game.slowest[side] for game, side in own),
        )


def test_a_win_by_a_fault_is_not_a_quick_sinking(database):
    run = begin(database, ["ada", "bob", "cy"])
    sunk = random_game(random.Random(1))
    add_match(database, run, match_of([faulted_game(), faulted_game(), sunk]))
    rows = by_bot(database, run)
    winner = rows[("ada", "bob")[sunk.winner]]
    assert winner.figures.mean_shots_to_win == len(sunk.shots_by(sunk.winner))
    assert (rows["ada"].figures.faults, rows["bob"].figures.faults) == ({}, {"crash": 2})
    assert rows["ada"].rating.low < rows["ada"].rating.elo == -rows["bob"].rating.elo > 0
    assert (rows["cy"].rating, rows["cy"].figures) == (None, Figures())


def test_progress_is_as_it_stands_now(database):
    run = begin(database, list("abc"))
    early = load_results(database, run)
    assert (early.finished, early.matches_expected, early.games) == ([], 3, 0)
    play_out(database, run)
    late = load_results(database, run)
    assert (late.run.status, len(late.finished), late.games) == ("finished", 3, 9)


def test_a_ladder_is_rated_but_has_no_shots(database):
    ladder = runs.open_ladder(database, "jgp", "jgp")
    assert load_results(database, ladder).rows == []
    add_match(database, ladder, hosted_match())
    results = load_results(database, ladder)
    assert results.matches_expected is None
    assert results.rows[0].rating.elo > 0
    assert results.rows[0].figures == Figures(games=1)


def test_disqualifying_is_as_if_the_bot_had_not_played_and_can_be_undone(database):
    run = begin(database, list("abcd"))
    records = play_out(database, run)
    without = begin(database, list("acd"), name="without", rounds=2)
    for record in records:
        if "b" not in record.result.pairing.bots:
            add_match(database, without, record)
    before = load_results(database, run).rows

    disqualify(database, run, "b", "Entered late")
    *rest, struck = load_results(database, run).rows
    assert [(row.standing, row.rating, row.figures) for row in rest] == [
        (row.standing, row.rating, row.figures) for row in load_results(database, without).rows
    ]
    assert (struck.entrant.disqualified, struck.standing.points) == ("Entered late", 0)
    assert struck.rating is None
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
def test_a_knockout_cannot_be_struck(database, format):
    run = begin(database, list("abcdefgh"), format=format)
    with pytest.raises(SettingsError, match="only a league"):
        disqualify(database, run, "a", "Late")


def test_slips_are_refused(database):
    run = begin(database)
    with pytest.raises(SettingsError, match="Did you mean 'ada'"):
        disqualify(database, run, "Ada", "Late")
    for reason in " ", "x" * 501:
        with pytest.raises(SettingsError, match="1 to 500"):
            disqualify(database, run, "ada", reason)
    with pytest.raises(SettingsError, match="not disqualified"):
        reinstate(database, run, "ada")
