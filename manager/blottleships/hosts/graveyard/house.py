"""The house bot. It never looks at a face-down piece."""

from random import Random

from blottleships.hosts.graveyard.rules import COLUMNS, ROWS, STRENGTH, Game, Step, outranks

# So that two players do not repeat the same moves for ever.
_RANDOM_STEP_CHANCE = 0.25


def choose(game: Game, random: Random) -> Step:
    """The best capture, or else a flip, or else a step towards a piece that it can capture."""
    steps = list(game.steps())
    random.shuffle(steps)
    if captures := [step for step in steps if step.target in game.face_up]:
        return max(captures, key=lambda step: STRENGTH[game.face_up[step.target].rank])
    if flips := [step for step in steps if step.source == step.target]:
        return flips[0]
    if random.random() < _RANDOM_STEP_CHANCE:
        return steps[0]
    return min(steps, key=lambda step: _distance_to_capture(game, step))


def _distance_to_capture(game: Game, step: Step) -> int:
    mover = game.face_up[step.source]
    distances = (
        abs(square.column - step.target.column) + abs(square.row - step.target.row)
        for square, piece in game.face_up.items()
        if piece.colour != mover.colour and outranks(mover.rank, piece.rank)
    )
    return min(distances, default=COLUMNS + ROWS)
