"""Something to shoot at, for measuring other bots."""

from blottlebots import Bot, Square


class Target(Bot):
    name = "Target"
    bio = "Places uniformly random fleets and only ever fires at one square."

    def shoot(self) -> Square:
        return 0, 0
