"""The analysis as sentences for the bot's author. `review` and the feedback page show them."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from blottleships.analysis import placing
from blottleships.analysis.placing import Endurance, Predictability
from blottleships.analysis.sample_shooters import USUAL_SHOTS
from blottleships.analysis.shooting import Example, Flaw, Shooting
from blottleships.analysis.wasted import ADVICE, Advice, Waste
from blottleships.rules.board import coordinates
from blottleships.rules.fleet import SHIPS, occupied_squares

_LEARNER_TRIALS = 10


class Side(NamedTuple):
    """One bot's part in one game. The fleets are packed, and may be incomplete."""

    game: int
    fleet: bytes
    shots: bytes
    enemy_fleet: bytes


class Finding(NamedTuple):
    kind: str
    cost: float
    """Shots per game that a fix would save, or would add to the life of the bot's fleet."""
    advice: Advice
    evidence: str
    example: Example | None = None

    @property
    def promise(self) -> str:
        amount = f"about {self.cost:,.1f} shots" if self.cost >= 1 else "less than one shot"
        if self.example:
            return f"Fixing this saves you {amount} per game."
        return f"Fixing this makes your fleet last {amount} longer."


class Analysis(NamedTuple):
    shooting: Shooting
    fleets: int
    predictability: Predictability | None
    endurance: Endurance | None = None

    def of_shooting(self) -> list[Finding]:
        """Most costly first."""
        return [_finding(flaw, self.shooting.games) for flaw in self.shooting.flaws()]

    def of_placing(self) -> list[Finding]:
        """Most costly first."""
        found = []
        if learnt := self.predictability:
            evidence = (
                f"{learnt.sign} If admiral remembers the earlier fleets, it needs only "
                f"{learnt.lasts:.0f} shots. A random fleet takes {USUAL_SHOTS['admiral']:.0f}."
            )
            found.append(Finding("predictable", learnt.cost, placing.PREDICTABLE, evidence))
        if self.endurance and (cost := self.endurance.cost):
            evidence = f"On average the samples need {cost:.0f} fewer shots."
            found.append(Finding("easily-found", cost, placing.EASILY_FOUND, evidence))
        return sorted(found, key=lambda finding: -finding.cost)


def analyse(
    shot_in: Iterable[Side], placed_in: Iterable[Side], on_game: Callable[[], None] = lambda: None
) -> Analysis:
    """There are two lists because a game's shots take 50 ms to judge, and its fleet much less.

    `endurance`, which takes longer, is left for the caller to add.
    """
    shooting = Shooting()
    for side in shot_in:
        if side.shots:
            shooting.add(side.game, side.shots, occupied_squares(side.enemy_fleet))
        on_game()
    fleets = whole_fleets(placed_in)
    return Analysis(shooting, len(fleets), placing.predictability(fleets, _LEARNER_TRIALS))


def whole_fleets(sides: Iterable[Side]) -> list[bytes]:
    return [side.fleet for side in sides if len(side.fleet) == 2 * len(SHIPS)]


def _finding(flaw: Flaw, games: int) -> Finding:
    game, number, shot, _ = flaw.example
    why = {
        Waste.REPEAT: "The bot had already tried that square.",
        Waste.IMPOSSIBLE: "No ship could be there.",
    }.get(flaw.waste, f"The chance of a hit there was {_percent(shot.chance)}.")
    evidence = (
        f"The bot fires {flaw.shots / games:,.1f} such shots per game. For example, shot {number} "
        f"of game {game} went to {coordinates(shot.square)}. {why} The best square was "
        f"{coordinates(shot.best)}, where the chance was {_percent(shot.best_chance)}."
    )
    return Finding(flaw.waste, flaw.cost / games, ADVICE[flaw.waste], evidence, flaw.example)


def _percent(chance: float) -> str:
    return "under 1%" if chance < 0.005 else f"{chance:.0%}"
