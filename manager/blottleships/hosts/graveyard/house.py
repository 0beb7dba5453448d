"""The house bot. It never looks at a buried piece."""

from random import Random

from blottleships.hosts.graveyard.rules import COLUMNS, ROWS, STRENGTH, Game, Step, outranks

# How often it wanders instead of giving chase, so that two stubborn players do not circle for ever.
_WHIM = 0.25


def choose(game: Game, random: Random) -> Step:
    """The best capture; else a flip; else a step towards something that it can take."""
    steps = list(game.steps())
    random.shuffle(steps)
    if captures := [step for step in steps if step.target in game.risen]:
        return max(captures, key=lambda step: STRENGTH[game.risen[step.target].rank])
    if flips := [step for step in steps if step.source == step.target]:
        return flips[0]
    if random.random() < _WHIM:
        return steps[0]
    return min(steps, key=lambda step: _distance_to_prey(game, step))


def _distance_to_prey(game: Game, step: Step) -> int:
    hunter = game.risen[step.source]
    distances = (
        abs(plot.column - step.target.column) + abs(plot.row - step.target.row)
        for plot, piece in game.risen.items()
        if piece.colour != hunter.colour and outranks(hunter.rank, piece.rank)
    )
    return min(distances, default=COLUMNS + ROWS)
