"""The ships' shapes. The classic adapter shares this, so it runs on Python 2.7 too."""

SHIPS = ("destroyer", "cruiser", "battleship", "hovercraft", "carrier")


def _turns(offsets):
    # type: (list[tuple[int, int]]) -> list[list[tuple[int, int]]]
    turns = [offsets]
    while len(turns) < 4:
        bottom = max(y for _, y in turns[-1])
        turns.append([(bottom - y, x) for x, y in turns[-1]])
    return turns


SHAPES = {
    "destroyer": _turns([(0, 0), (0, 1)]),
    "cruiser": _turns([(0, 0), (0, 1), (0, 2)]),
    "battleship": _turns([(0, 0), (0, 1), (0, 2), (0, 3)]),
    "hovercraft": _turns([(1, 0), (0, 1), (1, 1), (2, 1), (0, 2), (2, 2)]),
    "carrier": _turns([(1, 0), (1, 1), (1, 2), (0, 3), (1, 3), (2, 3)]),
}
"""For each ship and rotation, its squares as (x, y) from the top left corner of its rectangle."""
