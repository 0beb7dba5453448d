import random
from collections import Counter

from blottleships.arena.matchmaking import MOST_GAMES, NEW_MATCHES, Matchmaker
from blottleships.model.records import MatchResult, Pairing
from blottleships.stats.elo import expected_score
from blottleships.stats.estimates import estimate_strengths


class Simulation:
    def __init__(self, strengths, seed=1):
        self.strengths, self.random, self.now = strengths, random.Random(seed), 0.0
        self.matchmaker = Matchmaker(["b0"], games=10)
        for bot in strengths:
            self.matchmaker.enter(bot, [])

    def play(self, seconds=lambda bot: 0.1):
        if (bots := self.matchmaker.next_match(self.now)) is None:
            return None
        chance = expected_score(self.strengths[bots[0]] - self.strengths[bots[1]])
        won = sum(self.random.random() < chance for _ in range(10))
        pairing = Pairing(number=1, round=1, bots=bots)
        self.matchmaker.count(MatchResult(pairing=pairing, games_won=(won, 10 - won), winner=None))
        for bot in bots:
            self.matchmaker.charge(bot, seconds(bot), self.now)
        self.now += 1
        return bots

    def rate(self):
        scores = [(*r.pairing.bots, *r.games_won, 0) for r in self.matchmaker.results()]
        self.matchmaker.rate(found := estimate_strengths(self.matchmaker.bots, scores, ["b0"]))
        return found

    def settle(self):
        played = []
        while not self.matchmaker.is_settled:
            played += filter(None, [self.play() for _ in range(20)])
            self.rate()
            assert len(played) < 5000
        return played


def field(count, step):
    return {f"b{number}": step * number for number in range(count)}


def test_it_finds_the_order_and_then_idles():
    simulation = Simulation(field(8, 120))
    played = simulation.settle()
    found = simulation.rate()
    assert sorted(found, key=lambda bot: found[bot].rating.elo) == list(field(8, 120))
    assert len(played) < 8 * MOST_GAMES / 10
    assert simulation.play() is None


def test_equal_bots_settle_too():
    assert len(Simulation(field(4, 0)).settle()) <= 4 * MOST_GAMES / 10 * 0.6


def test_a_bot_whose_place_is_certain_asks_for_no_more():
    simulation = Simulation({"b0": 0, "b1": 0, "b2": 0, "far": 1500})
    simulation.settle()
    assert simulation.matchmaker.matches_of("far") < simulation.matchmaker.matches_of("b1") / 3


def test_a_new_version_is_rated_afresh_and_goes_first():
    simulation = Simulation(field(12, 30))
    for _ in range(60):
        simulation.play()
    simulation.rate()
    simulation.matchmaker.enter("b5", [])
    assert not any("b5" in result.pairing.bots for result in simulation.matchmaker.results())
    first = [simulation.play() for _ in range(2 * NEW_MATCHES)]
    assert sum("b5" in bots for bots in first) >= NEW_MATCHES


def test_a_slow_entrant_s_new_version_does_not_wait_behind_later_uploads():
    simulation = Simulation(field(12, 30))
    for _ in range(60):
        simulation.play()
    simulation.matchmaker.charge("b5", 60, simulation.now)
    for bot in ("b5", "b2", "b7", "b9"):
        simulation.matchmaker.enter(bot, [])
    assert simulation.play()[0] == "b5"


def test_uploading_after_every_match_crowds_nobody_out():
    simulation, led = Simulation(field(10, 10)), Counter()
    for _ in range(200):
        simulation.matchmaker.enter("b1", [])
        led[simulation.play()[0]] += 1
    assert led["b1"] <= 101
    assert min(simulation.matchmaker.matches_of(f"b{n}") for n in range(2, 10)) >= 10


def test_a_slow_bot_gets_fewer_matches_while_others_want_them():
    simulation = Simulation(field(10, 10))
    played = [simulation.play(lambda bot: 60 if bot == "b1" else 0.1) for _ in range(150)]
    assert 0 < sum("b1" in bots for bots in played) < 10


def test_a_bot_plays_one_match_at_a_time():
    matchmaker = Simulation(field(3, 0)).matchmaker
    matchmaker.playing.update(matchmaker.next_match(0))
    assert matchmaker.next_match(0) is None
    assert not matchmaker.is_settled


def test_it_waits_for_a_worthy_opponent_rather_than_play_a_mismatch():
    simulation = Simulation({"b0": 0, "b1": 0, "c0": 900, "c1": 900})
    for _ in range(12):
        simulation.play()
    simulation.rate()
    simulation.matchmaker.playing.update(["b0", "c0"])
    assert simulation.matchmaker.next_match(12) is None
    simulation.matchmaker.playing.clear()
    assert sorted(simulation.play()) in (["b0", "b1"], ["c0", "c1"])
