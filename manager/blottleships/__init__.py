"""A tournament manager for bots that play Battleships on an L-shaped board."""
