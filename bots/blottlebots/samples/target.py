"""An opponent that never wins. It is used to count the shots that other bots need."""

from blottlebots import Bot, Square


class Target(Bot):
    name = "Target"
    bio = "Places its ships at random, and always fires at the same square."

    def shoot(self) -> Square:
        return 0, 0
