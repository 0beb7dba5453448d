"""The analysis in its author's words, as both `review` and the feedback page give it."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from blottleships.analysis import placing
from blottleships.analysis.placing import Endurance, Predictability
from blottleships.analysis.samples import USUAL_SHOTS
from blottleships.analysis.shooting import Example, Flaw, Shooting
from blottleships.analysis.wasted import Advice, Waste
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
    """Shots a game: that it would save, or that its fleet would last longer."""
    advice: Advice
    evidence: str
    example: Example | None = None

    @property
    def promise(self) -> str:
        amount = f"about {self.cost:,.1f} shots" if self.cost >= 1 else "under a shot"
        return f"Mending it {'saves' if self.example else 'gains'} {amount} a game."


class Analysis(NamedTuple):
    shooting: Shooting
    fleets: int
    predictability: Predictability | None
    endurance: Endurance | None = None

    def of_shooting(self) -> list[Finding]:
        """Most costly first."""
        return [
            Finding(flaw.waste, flaw.cost, flaw.advice, _evidence(flaw), flaw.example)
            for flaw in self.shooting.flaws()
        ]

    def of_placing(self) -> list[Finding]:
        """Most costly first."""
        found = []
        if learnt := self.predictability:
            evidence = (
                f"{learnt.sign} An admiral that remembers its earlier fleets sinks it in "
                f"{learnt.lasts:.0f} shots, and a random fleet in {USUAL_SHOTS['admiral']:.0f}."
            )
            found.append(Finding("predictable", learnt.cost, placing.PREDICTABLE, evidence))
        if self.endurance and (cost := self.endurance.cost):
            evidence = f"On average they need {cost:.0f} shots fewer."
            found.append(Finding("easily-found", cost, placing.EASILY_FOUND, evidence))
        return sorted(found, key=lambda finding: -finding.cost)


def analyse(
    shot_in: Iterable[Side], placed_in: Iterable[Side], on_game: Callable[[], None] = lambda: None
) -> Analysis:
    """Judging a game's shots takes about 50 ms, and its fleet next to nothing, so each has a list.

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


def _evidence(flaw: Flaw) -> str:
    game, number, shot, _ = flaw.example
    if flaw.waste is Waste.REPEAT:
        there = "which it had tried"
    elif flaw.waste is Waste.IMPOSSIBLE:
        there = "where no ship could be"
    else:
        there = f"with {_percent(shot.chance)} chance of a hit"
    (x, y), (best_x, best_y) = coordinates(shot.square), coordinates(shot.best)
    return (
        f"There are {flaw.shots:,.1f} of these a game. In game {game}, shot {number} went to "
        f"({x}, {y}), {there}, while ({best_x}, {best_y}) had {_percent(shot.best_chance)}."
    )


def _percent(chance: float) -> str:
    return "under 1%" if chance < 0.005 else f"{chance:.0%}"
