"""A game as the pages show it: each player's fleet on a separate board."""

from blottleships.hosts.battleship_plus.rules import (
    DIRECTIONS,
    Game,
    MissedTurn,
    Ship,
    ShipMove,
    Shot,
    Square,
    Turn,
)
from blottleships.hosts.ladder import SIDE_TONES
from blottleships.model.records import Grid, Mark, Move, Transcript


def transcript(game: Game, names: tuple[str, ...]) -> Transcript:
    size = game.setup.size
    ships = [(side, ship) for side in sorted(game.placed) for ship in game.placed[side]]
    return Transcript(
        boards=tuple(Grid(f"Fleet of {name}", size, size) for name in names),
        setup=tuple(mark for side, ship in ships for mark in _ship_marks(side, ship)),
        moves=tuple(_move(turn, names[turn.side]) for turn in game.turns),
    )


def _move(turn: Turn, name: str) -> Move:
    match turn:
        case Shot():
            return _shot(turn, name)
        case ShipMove():
            return _ship_move(turn, name)
        case MissedTurn():
            return Move(name, "runs out of time", details={"action": "timeout"})


def _shot(shot: Shot, name: str) -> Move:
    row, column = shot.square
    if shot.ship_hit:
        result = "sunk" if shot.sunk else "hit"
        effect = f"{'sinks' if shot.sunk else 'hits'} a {shot.ship_hit.kind.name}"
        mark = Mark(1 - shot.side, column, row, shot.ship_hit.kind.letter, "hit")
    else:
        result, effect = "miss", "misses"
        mark = _water_mark(1 - shot.side, shot.square, missed=True)
    details = {"action": "shoot", "row": row, "column": column, "result": result}
    return Move(name, f"shoots at row {row}, column {column} and {effect}", (mark,), details)


def _ship_move(move: ShipMove, name: str) -> Move:
    left = sorted(move.before.squares() - move.after.squares())
    marks = [_water_mark(move.side, square, square in move.missed) for square in left]
    direction = DIRECTIONS[move.direction]
    return Move(
        name,
        f"moves a {move.before.kind.name} {direction}",
        (*marks, *_ship_marks(move.side, move.after)),
        {"action": "move", "ship": move.number, "direction": direction},
    )


def _ship_marks(side: int, ship: Ship) -> list[Mark]:
    return [Mark(side, x, y, ship.kind.letter, SIDE_TONES[side]) for y, x in sorted(ship.squares())]


def _water_mark(board: int, square: Square, missed: bool) -> Mark:
    return Mark(board, square.column, square.row, "", "miss" if missed else "")
