from collections import Counter

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from blottleships.formats import due
from blottleships.model.schedule import Schedule
from tests.support.leagues import (
    bracket_slots,
    by_chance,
    by_seeding,
    byes,
    field,
    play_out,
    scored,
    standings,
)

pytestmark = pytest.mark.quick

SINGLE = Schedule(format="knockout")
DOUBLE = Schedule(format="double-knockout")


def positions(schedule, entrants, finished):
    found = {row.bot: row.position for row in standings(schedule, entrants, finished)}
    return [found[bot] for bot in entrants]


@pytest.mark.parametrize(("schedule", "lives"), [(SINGLE, 1), (DOUBLE, 2)])
@settings(max_examples=8)
@given(size=st.integers(2, 200), seed=st.integers(0, 999))
@example(size=2, seed=1)
@example(size=129, seed=1)
def test_all_but_the_champion_use_up_their_lives(schedule, lives, size, seed):
    finished = play_out(schedule, field(size), by_chance(seed, draws=True))
    champion, *rest = standings(schedule, field(size), finished)
    assert all(result.pairing.decisive for result in finished)
    assert champion.lost < lives
    assert {row.lost for row in rest} == {lives}
    assert rest[0].position == 2


def test_in_every_field_the_byes_go_to_the_best_seeds():
    for size in range(2, 201):
        entrants, spare = field(size), (1 << (size - 1).bit_length()) - size
        assert sorted(bot for _, bot in byes(SINGLE, entrants, [])) == entrants[:spare]


@pytest.mark.parametrize(
    ("schedule", "wanted"),
    [(SINGLE, [1, 2, 3, 3, 5, 5, 5, 5, 9, 9, 9]), (DOUBLE, [1, 2, 3, 4, 5, 5, 7, 7, 9, 9, 9])],
)
def test_favourites_that_always_win_finish_in_seeding_order(schedule, wanted):
    assert positions(schedule, field(11), play_out(schedule, field(11), by_seeding)) == wanted


def test_bots_still_in_share_the_lead():
    opening = [by_seeding(pairing) for pairing in due(SINGLE, field(6), [])]
    assert positions(SINGLE, field(6), opening) == [1, 1, 1, 1, 5, 5]


@pytest.mark.parametrize(
    ("winners", "wanted", "reset"),
    [("aa", [1, 2], "skipped"), ("aba", [1, 2], "played"), ("abb", [2, 1], "played")],
)
def test_the_final_is_reset_only_if_the_unbeaten_bot_loses_it(winners, wanted, reset):
    def referee(pairing):
        return scored(pairing, *(int(bot == winners[pairing.number - 1]) for bot in pairing.bots))

    finished = play_out(DOUBLE, "ab", referee)
    assert len(finished) == len(winners)
    assert positions(DOUBLE, "ab", finished) == wanted
    assert bracket_slots(DOUBLE, "ab", finished)[-1].state == reset


def test_the_first_bots_to_drop_do_not_meet_their_opponents_again_at_once():
    for seed in range(20):
        finished = play_out(DOUBLE, field(16), by_chance(seed))
        early = Counter(frozenset(r.pairing.bots) for r in finished if r.pairing.round <= 3)
        assert set(early.values()) == {1}


def absent(*bots):
    return lambda p: scored(p, 0, 0) if set(p.bots) <= set(bots) else by_seeding(p)


def test_if_nobody_shows_nobody_goes_on_and_the_next_opponent_has_a_bye():
    finished = play_out(SINGLE, "abcd", absent("a", "d"))
    assert len(finished) == 2
    assert positions(SINGLE, "abcd", finished) == [2, 1, 2, 2]
    assert byes(SINGLE, "abcd", finished) == [(2, "b")]


def test_if_nobody_shows_in_the_winners_bracket_the_better_seed_drops():
    finished = play_out(DOUBLE, "abcd", absent("a", "d"))
    assert [r.pairing.bots for r in finished if r.pairing.stage == "losers"] == [("a", "c")]


def test_a_drawn_match_goes_to_the_better_seed():
    finished = play_out(SINGLE, "abcd", lambda pairing: scored(pairing, 5, 5))
    assert positions(SINGLE, "abcd", finished) == [1, 2, 3, 3]


def test_a_bracket_can_be_drawn_before_it_is_played():
    drawn = [
        (slot.title, slot.state, *(seat.bot or seat.label for seat in slot.seats))
        for slot in bracket_slots(DOUBLE, "abc", [])
    ]
    assert drawn == [
        ("Winners' round 1", "bye", "a", ""),
        ("Winners' round 1", "due", "b", "c"),
        ("Winners' final", "waiting", "a", "Winner of match 2"),
        ("Losers' round 1", "waiting", "Loser of match 1", "Loser of match 2"),
        ("Losers' final", "waiting", "Loser of match 3", "Winner of match 4"),
        ("Grand final", "waiting", "Winner of match 3", "Winner of match 5"),
        ("Reset final", "waiting", "Loser of match 6", "Winner of match 6"),
    ]
    titles = dict.fromkeys(slot.title for slot in bracket_slots(SINGLE, field(9), []))
    assert list(titles) == ["Round of 16", "Quarter-finals", "Semi-finals", "Final"]
