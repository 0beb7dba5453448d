from functools import cache
from itertools import product
from random import Random
from statistics import fmean

import pytest

from blottlebots import SHIPS, placements, random_fleet
from blottleships.analysis.findings import Side, analyse
from blottleships.analysis.shooting import Knowledge, judge_shots
from blottleships.analysis.wasted import Waste
from blottleships.rules.board import SQUARES, square_at
from blottleships.rules.fleet import occupied_squares
from tests.analysis import flawed

GAMES = 16


@cache
def fixed():
    return flawed.games_of(flawed.Fixed, GAMES)


def test_a_bot_with_no_flaw_is_told_of_none():
    analysis = analyse(fixed()[:8], [])
    assert analysis.of_shooting() == []
    assert analysis.shooting.shots_a_game(Waste.IMPOSSIBLE) == 0


@pytest.mark.parametrize("waste", Waste)
def test_each_flaw_is_found_alone_and_fixing_it_gains_what_is_claimed(waste):
    sides = flawed.games_of(flawed.FLAWED[waste], GAMES)
    first, *others = analyse(sides, []).of_shooting()
    assert first.kind == waste
    assert sum(other.cost for other in others) < first.cost / 6
    gained = fmean(len(a.shots) - len(b.shots) for a, b in zip(sides, fixed(), strict=True))
    # So few games leave a standard error of 3 shots. benchmarks/review.py is the finer check.
    assert first.cost > 7 and first.cost == pytest.approx(gained, abs=5)
    example = first.example
    assert sides[example.game - 1].shots[example.number - 1] == example.shot.square


def every_fleet(hits, misses):
    """By brute force, with none of the analysis's own machinery."""
    fits = [
        [s for p in placements(ship) if misses.isdisjoint(s := {square_at(*q) for q in p.squares})]
        for ship in SHIPS
    ]
    fleets = (set().union(*ships) for ships in product(*fits))
    return [fleet for fleet in fleets if len(fleet) == 21 and hits <= fleet]


@pytest.mark.parametrize("seed", range(4))
def test_late_chances_and_impossible_squares_are_exact(seed):
    random = Random(seed)
    ships = occupied_squares(flawed.packed(random_fleet(random)))
    misses = set(random.sample(sorted(set(SQUARES) - ships), 76))
    hits = set(random.sample(sorted(ships), 9))
    knowledge, fleets = Knowledge(), every_fleet(hits, misses)
    for square in hits | misses:
        knowledge.observe(square, square in hits)
    for square in set(SQUARES) - hits - misses:
        chance = fmean(square in fleet for fleet in fleets)
        shot = knowledge.judge(square, hit=False)
        assert shot.chance == pytest.approx(chance, abs=1e-5)
        assert knowledge.could_hold_a_ship(square) == (chance > 0)
        assert (shot.waste is Waste.IMPOSSIBLE) == (chance == 0)


@pytest.mark.quick
def test_a_square_is_impossible_as_soon_as_misses_close_it_in():
    def last_of(*points):
        return [*judge_shots(bytes(square_at(*point) for point in points), set())][-1].waste

    assert last_of((1, 0), (0, 0)) is Waste.SEARCHING
    # The hovercraft's corners touch the rest of it by an edge too.
    assert last_of((1, 0), (0, 1), (0, 0)) is Waste.IMPOSSIBLE
    assert last_of((1, 0), (0, 1), (0, 0), (0, 0)) is Waste.REPEAT


@pytest.mark.quick
def test_a_game_with_no_shots_is_not_counted():
    assert analyse([Side(1, b"", b"", b"")], []).shooting.games == 0
