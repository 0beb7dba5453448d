"""A game of Schiffeversenken, as the pages show it, shot by shot."""

from collections.abc import Iterator, Mapping, Sequence

from blottleships.hosts.ladder import SIDE_TONES
from blottleships.hosts.schiffeversenken.rules import Ending, Game, Outcome, Square
from blottleships.model.records import Grid, Mark, Move, Transcript

_OUTCOMES = {
    Outcome.MISS: "misses",
    Outcome.HIT: "hits",
    Outcome.SUNK: "sinks a ship",
    Outcome.WON: "sinks the last ship",
}
_LOSSES = {
    "withdrew": "withdraws",
    "left": "leaves",
    "timeout": "runs out of time",
    "illegal": "says that a ship is left after every square was shot",
    "shot-limit": "has fired too many shots",
}


def transcript(
    game: Game, names: Sequence[str], fleets: Mapping[int, Sequence[Square]]
) -> Transcript:
    """`fleets` has only the house bot's ships, because an instance never shows its ships."""
    boards = tuple(Grid(f"Board of {name}", game.size, game.size) for name in names)
    setup = tuple(
        Mark(side, *square, "", SIDE_TONES[side])
        for side, squares in fleets.items()
        for square in squares
    )
    return Transcript(boards, setup, tuple(_moves(game, names)))


def _moves(game: Game, names: Sequence[str]) -> Iterator[Move]:
    for shot in game.shots:
        square, outcome = shot.square, shot.outcome
        text = "S" if outcome >= Outcome.SUNK else ""
        mark = Mark(1 - shot.side, *square, text, "hit" if outcome else "miss")
        details = {"action": "shoot", "square": str(square), "outcome": int(outcome)}
        caption = f"shoots {square} and {_OUTCOMES[outcome]}"
        yield Move(names[shot.side], caption, (mark,), details)
    match game.ending:
        case Ending(int(winner), reason) if reason in _LOSSES:
            yield Move(names[1 - winner], _LOSSES[reason], (), {"action": "out", "reason": reason})
