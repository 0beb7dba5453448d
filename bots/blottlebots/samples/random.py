"""The weakest bot that still finishes a game."""

from blottlebots import SQUARES, Bot, Square


class Random(Bot):
    name = "Random"
    bio = "Fires at a random square that it has not tried."

    def shoot(self) -> Square:
        return self.random.choice(self.untried or SQUARES)
