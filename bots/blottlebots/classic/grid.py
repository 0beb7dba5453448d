"""Finding the five ships in a grid that says only which squares are occupied."""

from blottlebots.shapes import SHAPES, SHIPS

_FLEET_SQUARES = sum(len(turns[0]) for turns in SHAPES.values())


class Illegal(Exception):
    """A fleet or a shot that the rules forbid."""


def on_board(x, y):
    # type: (int, int) -> bool
    return 0 <= y < 12 and 0 <= x < (6 if y < 6 else 12)


def ships_covering(occupied):
    # type: (set[tuple[int, int]]) -> dict[str, tuple[int, int, int]]
    """The x, y and rotation of each ship. Where touching ships can be read two ways, either."""
    outside = sorted((y, x) for x, y in occupied if not on_board(x, y))
    if outside:
        problem = "(row, column) {} is off the board".format(outside[0])
    elif len(occupied) != _FLEET_SQUARES:
        problem = "{} squares are occupied, not {}".format(len(occupied), _FLEET_SQUARES)
    else:
        fleet = _cover(occupied, set(SHIPS))
        if fleet is not None:
            return fleet
        problem = "the occupied squares do not make the five ships"
    raise Illegal("deployFleet() returned an illegal fleet: " + problem + "\n" + _drawn(occupied))


def _cover(squares, ships):
    # type: (set[tuple[int, int]], set[str]) -> dict[str, tuple[int, int, int]] | None
    if not squares:
        return {}
    # Whichever ship covers the least square does so with the least of its own.
    corner_x, corner_y = min(squares)
    for ship in sorted(ships):
        for rotation, offsets in enumerate(SHAPES[ship]):
            x, y = corner_x - min(offsets)[0], corner_y - min(offsets)[1]
            covered = {(x + dx, y + dy) for dx, dy in offsets}
            fleet = _cover(squares - covered, ships - {ship}) if covered <= squares else None
            if fleet is not None:
                fleet[ship] = (x, y, rotation)
                return fleet
    return None


def _drawn(occupied):
    # type: (set[tuple[int, int]]) -> str
    def mark(x, y):
        # type: (int, int) -> str
        return "X" if (x, y) in occupied else "." if on_board(x, y) else " "

    return "\n".join("".join(mark(x, y) for x in range(12)).rstrip() for y in range(12))
