from random import Random
from statistics import mean

import pytest

from blottlebots import SQUARES, random_fleet
from blottlebots.samples import NAMES, load
from blottlebots.session import Session
from tests.support.kit import NEW_GAME, judged_fleet, sample, tell


def answer(session, line):
    return session.interpret(line.split())()


def sink(session, fleet):
    """The shots that it takes."""
    ships = {square for placement in fleet for square in placement.squares}
    shots = []
    answer(session, "game begin")
    while not ships <= set(shots):
        _, x, y = answer(session, "fire").split()
        assert (int(x), int(y)) not in shots
        shots.append((int(x), int(y)))
        answer(session, f"outcome {x} {y} {'hit' if shots[-1] in ships else 'miss'}")
    return shots


@pytest.mark.parametrize("name", NAMES)
def test_a_sample_is_legal_and_repeats_from_its_seed(name):
    lines = [*NEW_GAME, "fire", "outcome 4 7 hit", "fire", "game lose"] * 3
    replies, stderr = tell(sample(name), *lines, seed=2**127)
    assert stderr == ""
    fleets = {judged_fleet(replies[start + 1 : start + 6]).pack() for start in (0, 10, 20)}
    assert len(fleets) == 3

    def in_process(seed):
        session = Session(load(name)(), seed)
        return [answer(session, line) for line in lines]

    assert in_process(2**127) == replies != in_process(2)


def test_an_unknown_sample_gets_the_list():
    assert "random|hunter|density|admiral|target" in tell(sample("os"), status=2)[1]


@pytest.mark.parametrize(
    ("name", "games", "at_most"),
    [("random", 10, 108), ("hunter", 200, 69), ("density", 200, 62), ("admiral", 25, 55)],
)
def test_strength(name, games, at_most):
    session, random = Session(load(name)(), 1), Random(1)
    assert mean(len(sink(session, random_fleet(random))) for _ in range(games)) <= at_most


@pytest.mark.parametrize("name", NAMES[:4])
def test_a_game_does_not_depend_on_the_one_before(name):
    def second_game(seed_of_first):
        session = Session(load(name)(), 1)
        sink(session, random_fleet(Random(seed_of_first)))
        return sink(session, random_fleet(Random(0))), answer(session, "where carrier")

    assert second_game(1) == second_game(2)


def test_the_targets_fleets_ignore_the_play_and_it_fires_at_one_square():
    quiet, _ = tell(sample("target"), "game begin", *NEW_GAME)
    busy, _ = tell(sample("target"), *NEW_GAME, *["fire", "outcome 0 0 hit"] * 5, *NEW_GAME)
    assert quiet[-5:] == busy[-5:]
    assert busy.count("shoot 0 0") == 5


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("hit_rate", [0, 0.3, 1])
def test_outcomes_that_no_fleet_could_give_still_get_legal_shots(name, hit_rate):
    session, random = Session(load(name)(), 1), Random(1)
    answer(session, "game begin")
    for x, y in random.sample(SQUARES, 108) + random.sample(SQUARES, 10):
        answer(session, f"outcome {x} {y} {'hit' if random.random() < hit_rate else 'miss'}")
        assert tuple(map(int, answer(session, "fire").split()[1:])) in SQUARES
