"""Choosing an arena's next match, or deciding that none is needed. No I/O."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from math import inf
from statistics import median

from blottleships.model.records import MatchResult
from blottleships.stats.elo import Rating, expected_score
from blottleships.stats.estimates import Strength

NEW_MATCHES = 4
"""A version is new until it has played this many matches."""
MOST_GAMES = 400
"""A version needs no more games than this. Against equal bots, its rating is then ±35 Elo."""
HALF_LIFE = 3600.0
"""After this many seconds, only half of the time that an entrant used still counts."""

_UNRATED = Rating(0.0, -800.0, 800.0)
_SECONDS_A_MATCH = 0.2
_WORTH_NOT_WAITING = 0.3
_MOST_TRIED = 8


@dataclass
class _Bot:
    results: dict[str, list[MatchResult]] = field(default_factory=dict)
    """The results that count, by opponent."""
    matches: int = 0
    is_new: bool = True


class Matchmaker:
    """Every second match goes to a new version. The rest go to whoever used the least time.

    The `anchors` are the bots of the settings file. Ratings are measured from them.
    """

    def __init__(self, anchors: Iterable[str], games: int) -> None:
        self.anchors = set(anchors)
        self.playing: set[str] = set()
        self.absent: set[str] = set()
        """The bots that cannot play now. Their results count, but nobody waits for them."""
        self._most_matches = max(NEW_MATCHES, MOST_GAMES // games)
        self._bots: dict[str, _Bot] = {}
        self._ratings: dict[str, Rating] = {}
        self._in_doubt: set[str] = set()
        self._used: dict[str, tuple[float, float]] = {}
        self._is_turn_of_new = True

    @property
    def bots(self) -> list[str]:
        return list(self._bots)

    def matches_of(self, key: str) -> int:
        return self._bots[key].matches

    def results(self) -> list[MatchResult]:
        return [
            result
            for key, bot in self._bots.items()
            for other, results in bot.results.items()
            if key < other
            for result in results
        ]

    def enter(self, key: str, results: Iterable[MatchResult]) -> None:
        """Replace the bot's version. Results against bots that have not entered are ignored."""
        self.leave(key)
        self._bots[key] = _Bot()
        for result in results:
            self.count(result)

    def leave(self, key: str) -> None:
        self._ratings.pop(key, None)
        for other, results in self._bots.pop(key, _Bot()).results.items():
            opponent = self._bots[other]
            del opponent.results[key]
            opponent.matches -= len(results)

    def count(self, result: MatchResult) -> None:
        one, other = result.pairing.bots
        if one in self._bots and other in self._bots:
            for bot, opponent in ((self._bots[one], other), (self._bots[other], one)):
                bot.results.setdefault(opponent, []).append(result)
                bot.matches += 1
                bot.is_new &= bot.matches < NEW_MATCHES

    def charge(self, key: str, seconds: float, now: float) -> None:
        """The time belongs to the entrant, so a new upload does not clear it."""
        self._used[key] = (self._seconds_used(key, now) + seconds + _SECONDS_A_MATCH, now)

    def rate(self, strengths: Mapping[str, Strength]) -> None:
        self._ratings = {key: each.rating for key, each in strengths.items() if each.rating}
        self._in_doubt = {
            key for key, each in strengths.items() if each.place_low < each.place_high
        }

    @property
    def is_settled(self) -> bool:
        return len(self._bots) < 2 or not any(map(self._wants_more, self._bots))

    def next_match(self, now: float) -> tuple[str, str] | None:
        """None if the order is settled, or if the bots of every useful match are busy."""
        used = {key: self._seconds_used(key, now) for key in self._bots}

        def priority(key: str) -> tuple[float, float]:
            bot = self._bots[key]
            return (bot.matches, 0) if self._is_turn_of_new and bot.is_new else (inf, used[key])

        # They are in the order of entering, so no new version waits behind a later upload.
        busy = self.playing | self.absent
        wanting = [key for key in self._bots if key not in busy and self._wants_more(key)]
        for key in sorted(wanting, key=priority)[:_MOST_TRIED]:
            if opponent := self._opponent(key, used):
                self._is_turn_of_new = not self._is_turn_of_new
                return key, opponent
        return None

    def _opponent(self, key: str, used: Mapping[str, float]) -> str | None:
        usual = median(used.values()) + 1
        others = (other for other in self._bots if other != key and other not in self.absent)
        worth = {
            other: self._information(key, other) / (1 + used[other] / usual) for other in others
        }
        best = max(worth.keys() - self.playing, key=lambda each: (worth[each], each), default=None)
        # Otherwise, with few entrants, two bots that are free together would meet for ever.
        return best if best and worth[best] >= _WORTH_NOT_WAITING * max(worth.values()) else None

    def _wants_more(self, key: str) -> bool:
        bot = self._bots[key]
        in_doubt = key in self._in_doubt or key not in self._ratings
        return bot.matches < (self._most_matches if in_doubt else NEW_MATCHES)

    def _information(self, key: str, other: str) -> float:
        """We learn most from an even match, and more from a new opponent than from a rematch."""
        own, theirs = (self._ratings.get(each, _UNRATED) for each in (key, other))
        chance = expected_score(own.elo - theirs.elo)
        worth = chance * (1 - chance) / (1 + len(self._bots[key].results.get(other, ())))
        if not self._bots[key].matches:
            # For a first rating, the best opponent has a well-known rating.
            return worth / (1 + theirs.high - theirs.low) * (2 if other in self.anchors else 1)
        # A match counts double if both bots need it, or if an anchor keeps the scale steady.
        return worth * (2 if other in self.anchors or self._wants_more(other) else 1)

    def _seconds_used(self, key: str, now: float) -> float:
        seconds, then = self._used.get(key, (0.0, now))
        return seconds * float(0.5 ** ((now - then) / HALF_LIFE))
