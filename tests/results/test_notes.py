"""The sentences beside a table."""

import json
import random
import re
from collections import Counter

import pytest
from msgspec.structs import replace

from blottleships.formats import due, format_of
from blottleships.model.records import BotSpec, GameRecord, Reason
from blottleships.model.schedule import Schedule
from blottleships.results.disqualification import disqualify
from blottleships.results.export import export_json
from blottleships.results.standings import load_results, positions_of
from blottleships.store.matches import add_match
from blottleships.store.runs import finish_run, open_ladder, update_entrant
from tests.support import leagues
from tests.support.stored import CRASH, begin, hosted_match, match_of, random_game


def store(database, run, results, finish=True):
    """Matches with these scores, and no shots. An absent bot says nothing."""
    for result in results:
        winners = [side for side in (0, 1) for _ in range(result.games_won[side])]
        faults = tuple(
            replace(CRASH, side=s, reason=Reason.NO_SHOW) for s in (0, 1) if result.absent[s]
        )
        games = [
            GameRecord(first=0, winner=w, reason="sunk", faults=faults) for w in winners or [None]
        ]
        record = match_of(games, pairing=result.pairing)
        said = [
            None if gone else each
            for gone, each in zip(result.absent, record.introductions, strict=True)
        ]
        add_match(database, run, replace(record, introductions=tuple(said)))
    if finish:
        finish_run(database, run)
    return load_results(database, run)


def played(database, bots, referee, **keys):
    run = begin(database, bots, games=10, **keys)
    return store(database, run, leagues.play_out(run.settings.schedule, bots, referee))


def by_table(*lines):
    scores = {(a, b): (int(won), int(lost)) for a, won, lost, b in map(str.split, lines)}
    return lambda pairing: leagues.scored(
        pairing, *(scores.get(pairing.bots) or scores[pairing.bots[::-1]][::-1])
    )


def test_a_narrow_winner_is_in_doubt_and_a_clear_one_is_not(database):
    narrow = played(database, "ab", by_table("a 6 4 b"))
    first, second = (int(100 * row.chance_first) for row in narrow.rows)
    for fact in "winner", f"{first}% for a", f"{second}% for b", 'format = "race"':
        assert fact in narrow.doubt
    assert 65 < first < 80
    assert played(database, "ab", by_table("a 10 0 b")).doubt is None


def test_a_tie_break_on_the_podium_is_said(database):
    lines = "b 6 4 a", "a 10 0 c", "a 10 0 d", "b 6 4 c", "d 6 4 b", "c 8 2 d"
    top, third = played(database, "abcd", by_table(*lines)).decisions
    assert all(fact in top for fact in ("a and b", "6 points", "a ahead", "+18", "+2", "b beat a"))
    assert all(fact in third for fact in ("c and d", "3 points", "c ahead", "-6", "-14"))
    assert "beat" not in third
    assert played(database, "abcd", leagues.by_seeding).decisions == []


@pytest.mark.parametrize(
    ("elos", "keys", "ending", "doubt"),
    [
        ({"a": 0, "b": 500}, {}, "because first place was settled, with 95% confidence", None),
        ({"a": 0, "b": 0}, {"margin": 0.3}, "30% of games", "`margin`"),
        ({"a": 0, "b": 0}, {"max_games": 50}, "at its limit of 50 games", "`max_games`"),
    ],
)
def test_a_race_says_what_ended_it(database, elos, keys, ending, doubt):
    results = played(database, "ab", leagues.by_strength(elos, 3), format="race", **keys)
    assert ending in results.decisions[0]
    assert results.doubt is None if doubt is None else doubt in results.doubt
    assert positions_of(database, results.run) == {
        row.entrant.bot: row.standing.position for row in results.rows
    }


RACE = {"format": "race"}


@pytest.mark.parametrize(
    ("keys", "advice", "change"),
    [
        ({}, "play more games", {"rounds": 9}),
        ({}, 'format = "race"', RACE),
        (RACE | {"max_games": 10}, "higher `max_games`", {"max_games": 1000}),
        (RACE | {"margin": 0.5}, "smaller `margin`", {"margin": 0.03}),
    ],
)
def test_a_doubt_ends_with_the_change_that_it_advises(database, keys, advice, change):
    referee = by_table("a 6 4 b")
    assert advice in played(database, "ab", referee, **keys).doubt
    assert played(database, "ab", referee, **keys | change).doubt is None


def test_a_race_that_ended_below_its_limit_does_not_ask_for_a_higher_one(database):
    run = played(database, "abc", by_table("a 10 0 b", "a 10 0 c", "b 5 5 c"), **RACE).run
    disqualify(database, run, "a", "Late")
    doubt = load_results(database, run).doubt
    assert "may not be the strongest" in doubt and "max_games" not in doubt


def test_more_games_of_an_unfinished_run_end_its_doubt(database):
    run = begin(database, "ab", games=10, rounds=9)
    first, *rest = leagues.play_out(run.settings.schedule, "ab", by_table("a 6 4 b"))
    assert "More games" in store(database, run, [first], finish=False).doubt
    assert store(database, run, rest).doubt is None


def test_a_race_passes_to_the_next_bot_if_its_winner_is_disqualified(database):
    referee = leagues.by_strength({"a": 600, "b": 0, "c": -400}, 1)
    run = played(database, "abc", referee, format="race").run
    for bot, order in ("a", "bca"), ("b", "cab"), ("c", "abc"):
        disqualify(database, run, bot, "Late")
        assert "".join(row.entrant.bot for row in load_results(database, run).rows) == order


@pytest.mark.parametrize("name", ["knockout", "swiss"])
def test_a_bot_that_never_started_has_no_medal_and_no_bye(database, name):
    absent = "a" if name == "knockout" else "c"
    results = played(
        database, "abc", leagues.without(absent, leagues.by_seeding), format=name, rounds=1
    )
    assert (len(results.podium), results.rows[-1].entrant.bot, results.byes) == (2, absent, {})
    assert results.rows[-1].standing.absent
    assert re.search(rf"never started.*\b{absent}\b", results.notes[-1])


def test_notes_that_quote_a_reason_are_separate_from_the_others(database):
    run = played(database, "abcd", leagues.by_seeding, format="gauntlet").run
    about_the_table = load_results(database, run).notes
    disqualify(database, run, "b", "Late")
    update_entrant(database, run, BotSpec(key="c", problem="No compiler\nIts output"))
    results = load_results(database, run)
    problem, reason = results.bot_notes
    assert problem.startswith("c ") and problem.endswith("No compiler")
    assert reason.startswith("b ") and reason.endswith("Late")
    assert results.notes == about_the_table != []
    exported = json.loads("".join(export_json(database, run)))["tournament"]["notes"]
    assert exported == [results.headline, *results.notes, problem, reason]


def test_a_gauntlet_says_how_the_challenger_did_against_each(database):
    referee = by_table("a 10 0 b", "a 6 4 c", "d 9 1 a")
    results = played(database, "abcd", referee, format="gauntlet")
    assert (results.podium, results.doubt, results.challengers) == ([], None, ("a",))
    assert re.search(r"a beat 2 of 3 .*lost to d\b", results.headline)
    assert [(c.opponent, c.won, c.games_won, c.share, c.verdict) for c in results.challenges] == [
        ("b", 1, 10, 1.0, "stronger"),
        ("c", 1, 6, 0.6, "unclear"),
        ("d", 0, 1, 0.1, "weaker"),
    ]


@pytest.mark.parametrize(("bots", "most"), [("abcd", 3), ("abcde", 5)])
def test_a_swiss_warns_just_when_rematches_are_certain(database, bots, most):
    for rounds in most, most + 1:
        results = played(database, bots, leagues.by_seeding, format="swiss", rounds=rounds)
        pairs = Counter(frozenset(result.pairing.bots) for result in results.finished)
        assert results.notes == format_of(Schedule(format="swiss", rounds=rounds), bots).warnings()
        assert any("meet twice" in n for n in results.notes) == (max(pairs.values()) > 1)


def test_a_hosted_game_cut_short_is_nobodys_loss(database):
    ladder = open_ladder(database, "jgp", "jgp")
    add_match(database, ladder, hosted_match(("ann", "ben")))
    cut_short = GameRecord(first=0, winner=None, reason="interrupted")
    add_match(database, ladder, match_of([cut_short], bots=("ann", "cy")))
    results = load_results(database, ladder)
    assert [(r.entrant.bot, r.standing.played, r.standing.lost) for r in results.rows] == [
        ("ann", 1, 0),
        ("ben", 1, 1),
        ("cy", 0, 0),
    ]
    assert "1 game " in results.notes[-1]


def test_one_game_played_over_and_over_settles_nothing(database):
    chance = random.Random(1)
    wins = [game for game in (random_game(chance) for _ in range(30)) if game.winner == 0][:10]
    doubts = []
    for games in wins, wins[:1] * 10:
        run = begin(database, games=10)
        add_match(database, run, match_of(games, pairing=next(due(Schedule(), ["ada", "bob"], []))))
        doubts.append(load_results(database, run).doubt is not None)
    assert doubts == [False, True]


@pytest.mark.parametrize("name", ["round-robin", "swiss", "race", "groups", "double-knockout"])
def test_a_bot_that_loses_every_game_that_it_plays_has_no_share(database, name):
    def stronger_wins(pairing):
        return leagues.scored(
            pairing, *((10, 0) if pairing.bots[0] == min(pairing.bots) else (0, 10))
        )

    keys = {"swiss": {"rounds": 5}, "groups": {"groups": 2}}.get(name, {})
    results = played(database, "abcxyz", leagues.without("xyz", stronger_wins), format=name, **keys)
    shares = {row.entrant.bot: row.share for row in results.rows}
    assert shares["a"] > 0.85 and shares["c"] < 0.15
    assert not any(shares[bot] for bot in "xyz")


def test_walkovers_change_no_figure_of_the_bots_that_played(database):
    def figures(bots):
        rows = played(database, bots, leagues.without("xyz", leagues.by_seeding)).rows[:3]
        return [(r.rating, r.share, r.chance_first, r.place_low, r.place_high) for r in rows]

    assert figures("abcxyz") == figures("abc")


def test_a_challenger_has_not_beaten_a_bot_that_never_started(database):
    referee = leagues.without("xy", leagues.by_seeding)
    results = played(database, "baxy", referee, format="gauntlet")
    assert "0 of 1 opponent" in results.headline
    assert [(c.share, c.verdict) for c in results.challenges[1:]] == [(None, "unclear")] * 2
