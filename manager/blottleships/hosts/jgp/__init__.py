"""JGP: on one 10x10 board, all players move, fire or scan at the same time."""
