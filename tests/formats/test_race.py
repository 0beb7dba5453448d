import random
from collections import Counter

import pytest

from blottleships.errors import SettingsError
from blottleships.formats import due, format_of
from blottleships.model.schedule import Schedule
from tests.support.leagues import by_strength, field, order_of, play_out, scored, standings, without

ELOS = dict(zip(field(10), [0, 420, -300, 340, 100, -100, 200, -200, 50, -400], strict=True))
BOTS = list(ELOS)


def race(**keys):
    return Schedule(format="race", games=10, **keys)


def positions(schedule, bots, finished):
    return {row.bot: row.position for row in standings(schedule, bots, finished)}


@pytest.mark.parametrize("seed", range(3))
def test_it_settles_the_first_places_and_spends_its_games_on_them(seed):
    schedule = race(places=2)
    finished = play_out(schedule, BOTS, by_strength(ELOS, seed))
    order = order_of(schedule, BOTS, finished)
    assert (order.places[:2], order.in_doubt) == ([[BOTS[1]], [BOTS[3]]], [])
    played = Counter(bot for result in finished for bot in result.pairing.bots)
    assert played[BOTS[1]] > 2 * played[BOTS[9]]
    met = {frozenset(result.pairing.bots) for result in finished}
    assert all({BOTS[1], bot} in met for bot in BOTS if bot != BOTS[1])
    assert [result.pairing.number for result in finished] == list(range(1, len(finished) + 1))
    assert finished[-1].pairing.round <= format_of(schedule, BOTS).round_count


def test_the_best_against_the_field_wins_though_its_rival_beats_it():
    def referee(pairing):
        shares = {"ab": 0.3, "ac": 0.95, "ad": 0.95, "bc": 0.6, "bd": 0.6, "cd": 0.5}
        share = shares.get("".join(pairing.bots)) or 1 - shares["".join(pairing.bots[::-1])]
        chance = random.Random(pairing.number)
        won = sum(chance.random() < share for _ in range(10))
        return scored(pairing, won, 10 - won)

    found = positions(race(), "abcd", play_out(race(), "abcd", referee))
    assert (found["a"], found["b"]) == (1, 2)


@pytest.mark.parametrize("workers", [1, 3, 40])
def test_it_plays_the_same_matches_in_whatever_order_they_finish(workers):
    schedule, referee, chance = race(margin=0.1), by_strength(ELOS, 1), random.Random(workers)
    finished, playing, ever_due = [], [], set()
    while wave := list(due(schedule, BOTS, finished)):
        assert ever_due - {result.pairing for result in finished} <= set(wave)
        ever_due.update(wave)
        playing += [pairing for pairing in wave if pairing not in playing][: workers - len(playing)]
        finished.append(referee(playing.pop(chance.randrange(len(playing)))))
        chance.shuffle(finished)
    assert Counter(finished) == Counter(play_out(schedule, BOTS, referee))


def test_one_slow_match_leaves_a_whole_round_to_get_on_with():
    schedule, referee = race(places=3), by_strength(ELOS, 1)
    finished = play_out(schedule, BOTS, referee)
    all_but_one = [result for result in finished if result.pairing.round <= 3][:-1]
    assert Counter(pairing.round for pairing in due(schedule, BOTS, all_but_one)) == {3: 1, 4: 12}


@pytest.mark.parametrize("games_go_together", [False, True])
def test_equal_bots_end_it_and_share_a_place(games_go_together):
    schedule, elos, shared = race(margin=0.15), {"a": 0, "b": 0, "c": -500}, 0
    for seed in range(10):
        one_game = by_strength(elos, seed, games=1)

        def ten_times(pairing, one_game=one_game):
            return scored(pairing, *(10 * won for won in one_game(pairing).games_won))

        finished = play_out(
            schedule, "abc", ten_times if games_go_together else by_strength(elos, seed)
        )
        assert order_of(schedule, "abc", finished).in_doubt == []
        shared += positions(schedule, "abc", finished) == {"a": 1, "b": 1, "c": 3}
    assert shared >= 9


def test_it_stops_within_max_games_and_knows_what_is_still_in_doubt():
    schedule = race(max_games=455)
    finished = play_out(schedule, "abc", by_strength({"a": 0, "b": 0, "c": -900}, 1))
    assert len(finished) == format_of(schedule, "abc").highest_number == 45
    assert sorted(order_of(schedule, "abc", finished).in_doubt) == ["a", "b"]


def test_sides_swap_each_time_that_a_pair_meets():
    finished = play_out(race(max_games=600), "ab", by_strength({"a": 0, "b": 0}, 1))
    assert "".join(result.pairing.bots[0] for result in finished) == "ab" * 30


@pytest.mark.parametrize("absent", ["a", "ab", "abc"])
def test_bots_that_never_start_are_soon_left_out(absent):
    referee = without(absent, by_strength({"a": 0, "b": 0, "c": 60}, 1))
    finished = play_out(race(places=3, margin=0.2), "abc", referee)
    assert {r.pairing.round for r in finished if any(r.absent)} == {1, 2}


def test_too_few_games_for_every_bot_to_play_are_refused():
    with pytest.raises(SettingsError, match=r"max_games.* 50 games.* 10 bots"):
        format_of(race(max_games=49), BOTS)
