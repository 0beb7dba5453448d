"""What a classic bot gets from `import const`."""

UNKNOWN, EMPTY, OCCUPIED, MISSED, HIT = range(5)
UNKOWN = UNKNOWN  # The spelling that bots were written against.

CARRIER, HOVERCRAFT, BATTLESHIP, CRUISER, DESTROYER = range(10, 15)
GAME_FLEET = ["Carrier", "Hovercraft", "Battleship", "Cruiser", "Destroyer"]
