"""How many matches make one Dask task, which costs the same however little it does."""

GROUP_TIME = 0.5
"""The seconds of play that a group should hold. It is also about what a lost worker wastes."""
MOST_IN_GROUP = 100
_MEMORY = 0.7


class GroupSize:
    """Follows the length of recent matches. Until one has been played, they go singly."""

    def __init__(self) -> None:
        self.matches = 1
        self._played = self._seconds = 0.0

    def learn(self, played: int, seconds: float) -> None:
        if played:
            self._played = _MEMORY * self._played + played
            self._seconds = _MEMORY * self._seconds + seconds
            fitting = GROUP_TIME * self._played / max(self._seconds, 1e-6)
            self.matches = max(1, min(MOST_IN_GROUP, int(fitting)))
