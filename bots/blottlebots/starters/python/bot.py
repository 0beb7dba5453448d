"""A Blottleships bot that places and shoots at random. Start by improving `shoot`.

Stdout is for replies only: debug with print(..., file=sys.stderr).
"""

import os
import random
import sys

Square = tuple[int, int]  # (x, y): the column and then the row, from the top left

BOARD = {(x, y) for x in range(12) for y in range(12) if x < 6 or y >= 6}
SHIPS = {
    "destroyer": ["X", "X"],
    "cruiser": ["X", "X", "X"],
    "battleship": ["X", "X", "X", "X"],
    "hovercraft": ["-X-", "XXX", "X-X"],
    "carrier": ["-X-", "-X-", "-X-", "XXX"],
}

fleet: set[Square] = set()  # our ships
hits: set[Square] = set()  # our shots in this game
misses: set[Square] = set()


def covered(ship: str, x: int, y: int, rotation: int) -> set[Square]:
    """The ship's squares, once turned clockwise, with the top left of its box at (x, y)."""
    rows = SHIPS[ship]
    for _ in range(rotation):
        rows = ["".join(row[i] for row in reversed(rows)) for i in range(len(rows[0]))]
    return {(x + i, y + j) for j, row in enumerate(rows) for i, c in enumerate(row) if c == "X"}


def place(ship: str) -> tuple[int, int, int]:
    while True:
        x, y, rotation = random.randrange(12), random.randrange(12), random.randrange(4)
        squares = covered(ship, x, y, rotation)
        if squares <= BOARD - fleet:
            fleet.update(squares)
            return x, y, rotation


def shoot() -> Square:
    return random.choice(sorted(BOARD - hits - misses))


def answer(words: list[str]) -> str:
    if words[0] == "hello":
        return "ready 'PLAYER-VERSION-1.0'"
    if words[0] == "who":
        return "iam 'Python starter'"
    if words[0] == "describe":
        return "bio 'Just launched.'"
    if words[0] == "where":
        return "place {} {} {} {}".format(words[1], *place(words[1]))
    if words[0] == "fire":
        return "shoot {} {}".format(*shoot())
    if words[0] == "outcome":
        (hits if words[3] == "hit" else misses).add((int(words[1]), int(words[2])))
    if words == ["game", "begin"]:
        for squares in (fleet, hits, misses):
            squares.clear()
    return "ok"


def main() -> None:
    # With the manager's seed, the same games can be played again.
    random.seed(os.environ.get("BLOTTLESHIPS_SEED"))
    for line in sys.stdin:
        words = line.split()
        if not words or words[0] in ("goodbye", "error", "no"):
            break
        print(answer(words), flush=True)


if __name__ == "__main__":
    main()
