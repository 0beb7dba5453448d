"""The way most people play: search until something is hit, then try all around it."""

from blottlebots import SQUARES, Bot, Square, neighbours


class Hunter(Bot):
    name = "Hunter"
    bio = "Searches every other square, then chases its hits."

    def on_game_begin(self) -> None:
        # Fired at from the end. Every ship covers both colours of a chessboard, so one colour
        # goes first.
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
