"""The weakest bot that still finishes a game."""

from blottlebots import SQUARES, Bot, Square


class Random(Bot):
    name = "Random"
    bio = "Fires anywhere it has not fired before."

    def shoot(self) -> Square:
        return self.random.choice(self.untried or SQUARES)
