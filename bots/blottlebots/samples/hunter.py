"""Plays as most people do: it searches until it hits, and then fires next to the hit."""

from blottlebots import SQUARES, Bot, Square, neighbours


class Hunter(Bot):
    name = "Hunter"
    bio = "Tries every second square, and fires next to its hits."

    def on_game_begin(self) -> None:
        # `shoot` takes squares from the end of the plan. On a chessboard, every ship would cover
        # both colours. So the squares of one colour are enough to find every ship, and go first.
        self.plan = self.random.sample(SQUARES, len(SQUARES))
        colour = self.random.randrange(2)
        self.plan.sort(key=lambda square: sum(square) % 2 == colour)

    def on_outcome(self, square: Square, hit: bool) -> None:
        if hit:
            self.plan += neighbours(square)

    def shoot(self) -> Square:
        while self.plan:
            square = self.plan.pop()
            if square not in self.hits and square not in self.misses:
                return square
        return self.random.choice(self.untried or SQUARES)
