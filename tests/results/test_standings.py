import random
from collections import Counter
from statistics import mean

import pytest

from blottleships.results.standings import load_results
from blottleships.stats.survival import mean_shots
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


def test_shots_are_estimated_from_every_game_on_both_sides(database):
    run = begin(database, list("abc"), games=9)
    records = play_out(database, run)
    for row in load_results(database, run).rows:
        for estimate, flip in (row.shots_to_sink, 0), (row.shots_to_be_sunk, 1):
            lengths = Counter(), Counter()
            for record in records:
                if row.entrant.bot in (bots := record.result.pairing.bots):
                    side = bots.index(row.entrant.bot) ^ flip
                    for game in record.games:
                        lengths[game.winner != side][len(game.shots_by(side))] += 1
            assert estimate == mean_shots(*lengths) and estimate.mean > 95
