"""A race plays only the matches that it needs to find the best bots.

The best bot is the one that wins the largest share of its games against all the bots that start.

1. Rounds 1 and 2 are the start of a round robin, so every bot has some results.
2. `stats.race.judge` then estimates each share, with its error. A place is *settled* when every bot
   below it is clearly behind, or is clearly within `margin` and so shares the place.
3. While one of the first `places` is not settled, `stats.race.choose_pairs` fills another round
   with matches for the bots in doubt.
4. The race ends when those places are settled, at `max_games`, or when no bot starts any more.

Round n is chosen from the results up to round n - 2. So workers can play round n while a slow match
of round n - 1 finishes. If those results look settled, round n waits for round n - 1 to confirm it.

Nothing is kept between calls, and the size of a round depends only on its number. So the matches
are the same with any number of workers, and after a resume.
"""

from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from itertools import count, islice
from typing import NamedTuple, TypeAlias

from blottleships.formats.format import BadSchedule, Format, Order
from blottleships.formats.league_table import Played, Standing, absent_bots, ranked, table
from blottleships.formats.leagues import circle_round
from blottleships.model.match_settings import MatchSettings
from blottleships.model.records import MatchResult, Pairing
from blottleships.model.schedule import Schedule
from blottleships.text import listed

Pairs: TypeAlias = tuple[tuple[int, int], ...]

LEAST_MAX_GAMES = 30_000
MAX_GAMES_FOR_EACH_BOT = 1000

_SMALLEST_ROUND = 12
_GROWTH = 12
"""A round has at least 1/12 as many matches as all earlier rounds, so that we judge seldom."""


class Race(Format, name="race"):
    ranked_by = "share"
    table_note = (
        "Bots are ranked by their share of games won against all who played, not by points."
    )
    stops_when_sure = True

    def plan(self) -> None:
        schedule, entrants = self.schedule, self.entrants
        self._games = schedule.games or MatchSettings().games
        default = max(LEAST_MAX_GAMES, MAX_GAMES_FOR_EACH_BOT * len(entrants), 100 * self._games)
        self.max_games = default if schedule.max_games is None else schedule.max_games
        if self.max_games < (least := (len(entrants) + 1) // 2 * self._games):
            raise BadSchedule(
                "max_games",
                f"is {self.max_games:,}, but it takes {least:,} games for each of the "
                f"{len(entrants):,} bots to play one match. Raise `max_games`, or lower `games`.",
            )
        self.match_count = self.max_games // self._games
        self._ends = [0]
        while (end := self._ends[-1]) < self.match_count:
            size = max(_SMALLEST_ROUND, len(entrants), end // _GROWTH)
            self._ends.append(min(end + size, self.match_count))
        self.round_count = len(self._ends) - 1

    def pairings(self, finished: Sequence[MatchResult]) -> list[Pairing]:
        in_round = Counter(result.pairing.round for result in finished)
        done = next(n for n in count() if n == self.round_count or in_round[n + 1] < self._size(n))
        past = sorted(finished, key=lambda result: result.pairing.number)[: self._ends[done]]
        earlier, last = past[: self._ends[max(done - 1, 0)]], past[self._ends[max(done - 1, 0)] :]
        current = self._choose(done, earlier, _pairs(self.entrants, last))
        current = current or self._choose(done, past, ())
        following = self._choose(done + 1, past, current) if current else ()
        meetings = Counter(frozenset(pair) for pair in _pairs(self.entrants, past))
        pairings: list[Pairing] = []
        for round_, pairs in ((done + 1, current), (done + 2, following)):
            for pair in pairs:
                one, other = sorted(pair, reverse=meetings[frozenset(pair)] % 2 == 1)
                meetings[frozenset(pair)] += 1
                bots = self.entrants[one], self.entrants[other]
                number = len(past) + len(pairings) + 1
                pairings.append(Pairing(number=number, round=round_, bots=bots))
        return pairings

    def order(self, played: Played) -> Order:
        bots, counted = played.bots, played.counted
        if not any(any(result.games_won) for result in counted):
            return Order([list(bots)], list(bots) if len(bots) > 1 else [])
        bots, evidence = self._evidence(bots, counted)
        places, doubts = _order(evidence)
        return Order(
            [[bots[bot] for bot in place] for place in places],
            [bots[bot] for place in places for bot in place if bot in doubts],
        )

    def rank(self, played: Played) -> list[Standing]:
        places = self.order(played).places
        place_of = {bot: -place for place, sharing in enumerate(places) for bot in sharing}
        turn_of = {bot: turn for turn, bot in enumerate(place_of)}
        rows = sorted(table(played), key=lambda row: turn_of.get(row.bot, 0))
        return ranked(rows, lambda row: (place_of.get(row.bot, -len(places)),))

    def decisions(self, played: Played, is_over: bool) -> list[str]:
        return [f"The race ended {self._ending(played)}."] if is_over else []

    def _ending(self, played: Played) -> str:
        finished, order = played.finished, self.order(played)
        places = min(self.schedule.places, len(self.entrants))
        subject = "first place was" if places == 1 else f"the first {places:,} places were"
        if not order.in_doubt:
            return (
                f"because {subject} settled, with {100 * self.schedule.confidence:g}% "
                f"confidence and a margin of {100 * self.schedule.margin:g}% of games"
            )
        doubt = f"The order of these bots is not settled: {listed(order.in_doubt, 4)}"
        if len(finished) >= self.match_count:
            return f"at its limit of {self.max_games:,} games (`max_games`). {doubt}"
        if not any(finished[-1].games_won if finished else ()):
            return "because none of its bots started for their games"
        return f"when {subject} settled, but then a disqualification changed the results. {doubt}"

    def _size(self, rounds_before: int) -> int:
        return self._ends[rounds_before + 1] - self._ends[rounds_before]

    def _choose(self, rounds_before: int, known: Sequence[MatchResult], pending: Pairs) -> Pairs:
        if rounds_before >= self.round_count:
            return ()
        if rounds_before < 2:
            league = (pair for turn in count() for pair in circle_round(len(self.entrants), turn))
            return tuple(islice(league, *self._ends[rounds_before : rounds_before + 2]))
        if not any(any(result.games_won) for result in known[-self._size(0) :]):
            # No bot starts any more.
            return ()
        bots, evidence = self._evidence(self.entrants, known)
        judged = set(bots)
        seeds = [seed for seed, bot in enumerate(self.entrants) if bot in judged]
        index = {seed: number for number, seed in enumerate(seeds)}
        pending = tuple((index[min(p)], index[max(p)]) for p in pending if index.keys() >= set(p))
        chosen = _choose(evidence, pending, self._size(rounds_before), self._games)
        return tuple((seeds[one], seeds[other]) for one, other in chosen)

    def _evidence(
        self, bots: Sequence[str], results: Sequence[MatchResult]
    ) -> tuple[Sequence[str], "_Evidence"]:
        """The bots that are judged, and what is known of them.

        Walkovers would bring all the shares closer, so that unequal bots could share a place.
        """
        absent = absent_bots(results)
        real = [result for result in results if absent.isdisjoint(result.pairing.bots)]
        if self.rules.discounts_walkovers and any(any(result.games_won) for result in real):
            bots, results = [bot for bot in bots if bot not in absent], real
        return bots, _evidence(self.schedule, bots, results, absent)


class _Evidence(NamedTuple):
    """The arguments of `stats.race.judge`."""

    size: int
    scores: tuple[tuple[int, int, int, int, int], ...]
    absent: tuple[int, ...]
    places: int
    confidence: float
    margin: float


def _pairs(bots: Sequence[str], results: Sequence[MatchResult]) -> Pairs:
    index = {bot: number for number, bot in enumerate(bots)}
    return tuple((index[one], index[other]) for one, other in (r.pairing.bots for r in results))


def _evidence(
    schedule: Schedule, bots: Sequence[str], results: Sequence[MatchResult], absent: set[str]
) -> _Evidence:
    results = sorted(results, key=lambda result: result.pairing.number)
    pairs = _pairs(bots, results)
    return _Evidence(
        len(bots),
        tuple((*pair, *result.games_won, 0) for pair, result in zip(pairs, results, strict=True)),
        tuple(number for number, bot in enumerate(bots) if bot in absent),
        schedule.places,
        schedule.confidence,
        schedule.margin,
    )


# These two are cached, because the same question is asked each time a match finishes. They import
# late, so that no other format waits for numpy.


@lru_cache(maxsize=1)
def _order(evidence: _Evidence) -> tuple[list[list[int]], dict[int, int]]:
    from blottleships.stats.race import judge

    verdict = judge(*evidence)
    return verdict.places, verdict.doubts


@lru_cache(maxsize=8)
def _choose(evidence: _Evidence, pending: Pairs, size: int, games: int) -> Pairs:
    from blottleships.stats.race import choose_pairs, judge

    verdict = judge(*evidence)
    return tuple(choose_pairs(verdict, pending, size, games)) if verdict.doubts else ()
