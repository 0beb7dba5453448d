"""What a classic bot gets from `import const`."""

UNKNOWN, EMPTY, OCCUPIED, MISSED, HIT = range(5)
UNKOWN = UNKNOWN  # The original spelling, which old bots use.

CARRIER, HOVERCRAFT, BATTLESHIP, CRUISER, DESTROYER = range(10, 15)
GAME_FLEET = ["Carrier", "Hovercraft", "Battleship", "Cruiser", "Destroyer"]
