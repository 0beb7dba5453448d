"""A Blottleships bot that places its ships and shoots at random. Start by improving `shoot`.

The manager is the program that runs the games. It sends one message on each line, and the bot
prints one reply. Everything on standard output counts as a reply, so print debug messages
with print(..., file=sys.stderr).
"""

import os
import random
import sys

Square = tuple[int, int]  # (x, y) is the column and the row. The top left is (0, 0).

BOARD = {(x, y) for x in range(12) for y in range(12) if x < 6 or y >= 6}
SHIPS = {
    "destroyer": ["X", "X"],
    "cruiser": ["X", "X", "X"],
    "battleship": ["X", "X", "X", "X"],
    "hovercraft": ["-X-", "XXX", "X-X"],
    "carrier": ["-X-", "-X-", "-X-", "XXX"],
}

fleet: set[Square] = set()  # the squares of our ships
hits: set[Square] = set()  # our shots that hit in this game
misses: set[Square] = set()  # our shots that missed


def covered(ship: str, x: int, y: int, rotation: int) -> set[Square]:
    """The squares that a ship covers after `rotation` quarter turns clockwise.

    (x, y) is the top left corner of the rectangle around the rotated ship.
    """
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
        return "bio 'Shoots at random.'"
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
    # The same seed gives the same random choices, so a game can be repeated.
    random.seed(os.environ.get("BLOTTLESHIPS_SEED"))
    for line in sys.stdin:
        words = line.split()
        if not words or words[0] in ("goodbye", "error", "no"):
            break
        print(answer(words), flush=True)


if __name__ == "__main__":
    main()
