import random
from collections import Counter

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from blottleships.errors import SettingsError
from blottleships.formats import FORMATS, due, format_of
from blottleships.model.schedule import Schedule
from tests.support.leagues import by_chance, field, play_out, standings

pytestmark = pytest.mark.quick

SCHEDULED = [name for name, f in FORMATS.items() if not (f.is_endless or f.stops_when_sure)]
every_format = pytest.mark.parametrize("name", SCHEDULED)
seeds = st.integers(0, 2**32)


@every_format
@settings(max_examples=3)
@given(size=st.integers(2, 200), seed=seeds)
@example(size=2, seed=0)
@example(size=3, seed=0)
@example(size=200, seed=0)
def test_it_ends_as_forecast_with_a_position_for_every_bot(name, size, seed):
    schedule, entrants = Schedule(format=name), field(size)
    finished = play_out(schedule, entrants, by_chance(seed, draws=True))
    pairings = [result.pairing for result in finished]

    resets = (0, 1) if name == "double-knockout" else (0,)
    assert len(finished) - format_of(schedule, entrants).match_count in resets
    assert len({pairing.number for pairing in pairings}) == len(pairings)
    assert (
        max(pairing.number for pairing in pairings) <= format_of(schedule, entrants).highest_number
    )
    assert (
        format_of(schedule, entrants).round_count - max(pairing.round for pairing in pairings)
        in resets
    )
    assert set(Counter((p.round, bot) for p in pairings for bot in p.bots).values()) == {1}
    if name == "swiss":
        assert len({frozenset(pairing.bots) for pairing in pairings}) == len(pairings)

    rows = standings(schedule, entrants, finished)
    assert sorted(row.bot for row in rows) == entrants
    assert rows[0].position == 1 and max(row.byes for row in rows) <= 1
    for place, row in enumerate(rows[1:], 2):
        assert row.position in (place, rows[place - 2].position)


@every_format
@settings(max_examples=10)
@given(size=st.integers(2, 24), seed=seeds, no_shows=st.sampled_from([0, 0.2, 1]))
def test_it_resumes_from_any_finished_matches_in_any_order(name, size, seed, no_shows):
    schedule, entrants = Schedule(format=name), field(size)
    referee, chance = by_chance(seed, draws=True, no_shows=no_shows), random.Random(seed)
    finished = []
    while pairings := list(due(schedule, entrants, finished)):
        assert pairings == sorted(pairings, key=lambda pairing: pairing.number)
        finished += map(referee, chance.sample(pairings, chance.randint(1, len(pairings))))
        chance.shuffle(finished)
        assert sorted(row.bot for row in standings(schedule, entrants, finished)) == entrants

    unbroken = play_out(schedule, entrants, referee)
    assert Counter(finished) == Counter(unbroken)
    assert standings(schedule, entrants, finished) == standings(schedule, entrants, unbroken)


@every_format
def test_results_may_arrive_while_a_wave_is_being_drawn(name):
    schedule, entrants, finished = Schedule(format=name), field(9), []
    pairings = list(due(schedule, entrants, []))
    for pairing in due(schedule, entrants, finished):
        finished.append(by_chance(1)(pairing))
    assert [result.pairing for result in finished] == pairings


@pytest.mark.parametrize(
    ("schedule", "entrants", "complaint"),
    [
        (Schedule(), [], "at least 2 bots.* 0 bots"),
        (Schedule(format="knockout"), ["ada"], "has 1 bot"),
        (Schedule(), ["ada", "bob", "ada"], "'ada' is entered twice"),
        (Schedule(format="gauntlet", challengers=("Ada",)), ["ada", "bob"], "Did you mean 'ada'"),
        (Schedule(format="gauntlet", challengers=("a", "b")), ["a", "b"], "has every bot"),
        (Schedule(format="groups", groups=3), field(5), "Set `groups` to 2 or fewer"),
        (Schedule(format="groups", groups=2, advance=3), field(5), "advance: is 3.* only 2 bots"),
        (Schedule(format="groups", groups=1, advance=1), field(5), "advance: only one bot"),
    ],
)
def test_a_schedule_that_cannot_suit_its_entrants_is_refused_at_once(schedule, entrants, complaint):
    with pytest.raises(SettingsError, match=complaint):
        due(schedule, entrants, [])


def test_a_ladder_schedules_nothing():
    assert list(due(Schedule(format="ladder"), field(3), [])) == []
