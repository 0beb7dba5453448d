"""The strongest sample. It fires at the square that the most possible fleets cover."""

import os

# numpy reads these when it loads. A bot has one core, so more threads would only slow it down.
for _library in ("OPENBLAS", "OMP", "MKL"):
    os.environ.setdefault(f"{_library}_NUM_THREADS", "1")

from blottlebots import SQUARES, Bot, Placement, Square  # noqa: E402
from blottlebots.samples.admiral.hiding import hidden_fleet  # noqa: E402
from blottlebots.samples.admiral.posterior import Posterior  # noqa: E402


class Admiral(Bot):
    name = "Admiral"
    bio = "Counts possible fleets before each shot, and hides its ships evenly."

    def on_game_begin(self) -> None:
        self.posterior = Posterior(self.random.getrandbits(128))

    def place(self) -> list[Placement]:
        return hidden_fleet(self.random)

    def on_outcome(self, square: Square, hit: bool) -> None:
        self.posterior.observe(square, hit)

    def shoot(self) -> Square:
        # Some fleet is always possible, unless the manager has sent false outcomes.
        return self.posterior.likeliest() or self.random.choice(self.untried or SQUARES)
