from statistics import fmean

import pytest

from blottlebots import random_fleet
from blottlebots.samples.admiral.hiding import hidden_fleet
from blottleships.analysis.placing import endurance, predictability
from blottleships.analysis.sample_shooters import USUAL_SHOTS, learner_shots, sample_shots
from blottleships.rules.fleet import occupied_squares
from tests.analysis import flawed
from tests.analysis.flawed import fleets_of


@pytest.mark.parametrize("place", [random_fleet, hidden_fleet])
def test_random_fleets_are_not_called_predictable(place):
    for seed, count in enumerate([4, 10, 20] * 10 + [200]):
        assert predictability(fleets_of(place, count, seed), 1) is None


@pytest.mark.parametrize(
    ("fleets", "sign"),
    [
        (lambda: fleets_of(random_fleet, 5) * 4, "only 5 different fleets in 20 games"),
        (lambda: fleets_of(flawed.same_carrier, 20), "carrier"),
        (lambda: fleets_of(flawed.mostly_below, 20), "21 squares"),
    ],
)
def test_each_kind_of_pattern_is_named(fleets, sign):
    assert sign in predictability(fleets(), 1).sign


def test_fixing_a_fleet_that_never_moves_gains_what_is_claimed():
    found = predictability(fleets_of(flawed.same_fleet, 20), 4)
    assert "same fleet" in found.sign and "20 games" in found.sign
    fixed = fleets_of(random_fleet, 20)
    lasts = fmean(learner_shots(fixed[:n], occupied_squares(fixed[n]), n) for n in range(10, 20))
    assert found.cost > 25 and found.cost == pytest.approx(lasts - found.lasts, abs=5)


def test_fixing_an_easily_found_fleet_gains_what_is_claimed():
    found = endurance(fleets_of(flawed.huddled, 12), lambda: None)
    fixed = endurance(fleets_of(random_fleet, 12), lambda: None)
    gained = fmean(fixed.lasts.values()) - fmean(found.lasts.values())
    assert fixed.cost == 0
    assert found.cost > 5 and found.cost == pytest.approx(gained, abs=4)


def test_hunter_needs_its_usual_shots():
    fleets = map(occupied_squares, fleets_of(random_fleet, 400))
    mean = fmean(sample_shots("hunter", ships, seed) for seed, ships in enumerate(fleets))
    assert mean == pytest.approx(USUAL_SHOTS["hunter"], abs=1.2)
