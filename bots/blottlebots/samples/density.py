"""Fires at the square that the most ship placements could still cover."""

from blottlebots import SHIPS, SQUARES, Bot, Square, placements

# A placement's weight is multiplied by this for each hit that it covers.
_WEIGHT_OF_A_HIT = 6

_PLACEMENTS = [placement.squares for ship in SHIPS for placement in placements(ship)]
_COVERING: dict[Square, list[int]] = {square: [] for square in SQUARES}
for _number, _squares in enumerate(_PLACEMENTS):
    for _square in _squares:
        _COVERING[_square].append(_number)


class Density(Bot):
    name = "Density"
    bio = "Fires where the most ships could still fit."

    def on_game_begin(self) -> None:
        self.weights = [1] * len(_PLACEMENTS)
        self.density = {square: len(_COVERING[square]) for square in SQUARES}
        self.counted: set[Square] = set()

    def on_outcome(self, square: Square, hit: bool) -> None:
        if square in self.counted:
            return
        self.counted.add(square)
        for number in _COVERING[square]:
            if weight := self.weights[number]:
                self.weights[number] = weight * _WEIGHT_OF_A_HIT if hit else 0
                change = self.weights[number] - weight
                for covered in _PLACEMENTS[number]:
                    self.density[covered] += change

    def shoot(self) -> Square:
        choices = self.untried or SQUARES
        densest = max(map(self.density.__getitem__, choices))
        return self.random.choice([s for s in choices if self.density[s] == densest])
