"""A finished game of any hosted protocol, and the matches that it puts on a ladder."""

from collections.abc import Iterable, Iterator
from itertools import combinations

from msgspec import Struct

from blottleships.model.records import GameRecord, MatchRecord, MatchResult, Pairing, Transcript
from blottleships.text import printable

HOUSE = "house"
"""The house bot's name on every ladder."""
LONGEST_NAME = 40


def ladder_names(names: Iterable[str]) -> tuple[str, ...]:
    """The players of one game as the ladder knows them: printable, short and all different."""
    taken: list[str] = []
    for name in names:
        stem = candidate = printable(name.strip(), LONGEST_NAME) or "anonymous"
        copies = 1
        while candidate in taken:
            copies += 1
            candidate = f"{stem} ({copies})"
        taken.append(candidate)
    return tuple(taken)


class HostedGame(Struct, frozen=True, kw_only=True):
    players: tuple[str, ...]
    """Two or more, from `ladder_names`. The transcript's moves use the same names."""
    winners: tuple[int, ...]
    """Indices of players. Several drew, and each beat the rest. With none, it is undecided."""
    reason: str
    """A short word of the game's own, such as `sunk` or `left`."""
    transcript: Transcript
    first: int = 0

    @property
    def summary(self) -> str:
        winners = " and ".join(self.players[index] for index in self.winners)
        verdict = {0: "undecided", 1: f"{winners} won"}.get(len(self.winners), f"{winners} drew")
        return f"{' v '.join(self.players)}: {verdict} ({self.reason})"


def matches_of(game: HostedGame) -> Iterator[MatchRecord]:
    """One match for two players. For more, one between each winner and each other player.

    They are all numbered 1; the ladder numbers them as it stores them.
    """
    leaders = set(game.winners or [0])
    for pair in combinations(range(len(game.players)), 2):
        if leaders.intersection(pair):
            yield _match(game, *pair)


def _match(game: HostedGame, one: int, other: int) -> MatchRecord:
    won = (one in game.winners, other in game.winners)
    winner = won.index(True) if won[0] != won[1] else None
    pairing = Pairing(
        number=1,
        round=1,
        bots=(game.players[one], game.players[other]),
        stage=f"game of {len(game.players)}" if len(game.players) > 2 else "",
    )
    result = MatchResult(
        pairing=pairing,
        games_won=(int(winner == 0), int(winner == 1)),
        winner=winner,
        drawn=all(won),
    )
    record = GameRecord(
        first=int(game.first == other),
        winner=winner,
        reason=game.reason,
        transcript=game.transcript,
    )
    return MatchRecord(result=result, games=(record,))
