"""The champion: fires at the likeliest square, given every whole fleet that fits what it knows."""

import os

# Read when numpy loads. Its threads would cost more than they gain, and a bot has one core.
for _library in ("OPENBLAS", "OMP", "MKL"):
    os.environ.setdefault(f"{_library}_NUM_THREADS", "1")

from blottlebots import SQUARES, Bot, Placement, Square  # noqa: E402
from blottlebots.samples.admiral.hiding import hidden_fleet  # noqa: E402
from blottlebots.samples.admiral.posterior import Posterior  # noqa: E402


class Admiral(Bot):
    name = "Admiral"
    bio = "Weighs whole fleets before each shot, and leaves no square likelier than another."

    def on_game_begin(self) -> None:
        self.posterior = Posterior(self.random.getrandbits(128))

    def place(self) -> list[Placement]:
        return hidden_fleet(self.random)

    def on_outcome(self, square: Square, hit: bool) -> None:
        self.posterior.observe(square, hit)

    def shoot(self) -> Square:
        # Only a manager that makes up outcomes can leave no fleet that fits.
        return self.posterior.likeliest() or self.random.choice(self.untried or SQUARES)
