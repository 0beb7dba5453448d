"""Which of two bots is the stronger, by a sequential test on pairs of games."""

from typing import Any

from blottleships.authoring.series import Conditions, Series, failure
from blottleships.config.settings import BotSettings
from blottleships.model.records import GameRecord
from blottleships.stats.comparison import Pairs, Verdict, difference, superiority, verdict

_MOST_VOID_PAIRS = 20


class Comparison(Series):
    """The figures are from the new bot's side."""

    def __init__(
        self, new: BotSettings, old: BotSettings, margin: int, conditions: Conditions
    ) -> None:
        super().__init__((new, old), conditions)
        self.margin = margin
        self.pairs = Pairs()
        self.repeats = 0
        """Games that were exact copies of an earlier game. They add no evidence."""
        self._void_pairs = 0
        self._seen: set[int] = set()
        self._unpaired: GameRecord | None = None

    @property
    def decided(self) -> bool:
        return self.verdict is not Verdict.UNDECIDED

    @property
    def verdict(self) -> Verdict:
        return verdict(self.pairs, self.margin)

    def add(self, game: GameRecord) -> None:
        super().add(game)
        if self._unpaired is None:
            self._unpaired = game
            return
        pair, self._unpaired = (self._unpaired, game), None
        winners = [each.winner for each in pair]
        # If both bots failed a game, drop its pair: the other game would favour the first mover.
        if None in winners:
            self._void_pairs += 1
            if self._void_pairs == _MOST_VOID_PAIRS:
                what = f"Both bots failed in each of {_MOST_VOID_PAIRS} pairs of games in a row"
                raise failure(what, pair[winners.index(None)].faults[0])
            return
        self._void_pairs = 0
        self.pairs = self.pairs.plus(winners.count(0))
        for each in pair:
            self._note_repeat(each)

    @property
    def has_many_repeats(self) -> bool:
        return 10 * self.repeats > self.pairs.games

    def as_json(self) -> dict[str, Any]:
        elo, low, high = (round(value, 1) + 0.0 for value in difference(self.pairs))
        return {
            "new": self.bots[0].key,
            "old": self.bots[1].key,
            "seed": self.conditions.seed,
            "margin": self.margin,
            "verdict": self.verdict.value,
            "elo": elo,
            "interval": [low, high],
            "superiority": round(superiority(self.pairs), 4),
            "games": self.pairs.games,
            "games_won": self.pairs.games_won,
            "pairs": self.pairs._asdict(),
            "repeated_games": self.repeats,
            "faults": {"new": self.faults[0].losing, "old": self.faults[1].losing},
        }

    def _note_repeat(self, game: GameRecord) -> None:
        if game.shots:
            mark = hash((game.first, game.fleets, game.shots))
            self.repeats += mark in self._seen
            self._seen.add(mark)
