"""Finished games of any protocol, stored on a ladder without making players wait for the disk."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import combinations
from typing import Final, NoReturn

import trio
from msgspec import Struct

from blottleships.errors import BlottleshipsError
from blottleships.model.records import GameRecord, MatchRecord, MatchResult, Pairing, Transcript
from blottleships.store.matches import add_match
from blottleships.store.models import Run
from blottleships.store.runs import open_ladder
from blottleships.store.sqlite.database import Database
from blottleships.system.waiting import noting_slowness
from blottleships.text import counted, printable

HOUSE = "house"
"""The house bot's name on every ladder."""
LONGEST_NAME = 40
SIDE_TONES: Final = ("side-0", "side-1")
"""How the pages colour the pieces of the first player, and of the second."""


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
    """Indices of players. Several winners draw, and beat the rest. Empty if undecided."""
    reason: str
    """Why the game ended, such as `sunk` or `left`."""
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
    leaders = game.winners or (0,)
    stage = f"game of {len(game.players)}" if len(game.players) > 2 else ""
    for one, other in combinations(range(len(game.players)), 2):
        if one not in leaders and other not in leaders:
            continue
        won = (one in game.winners, other in game.winners)
        winner = won.index(True) if won[0] != won[1] else None
        bots = (game.players[one], game.players[other])
        result = MatchResult(
            pairing=Pairing(number=1, round=1, bots=bots, stage=stage),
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
        yield MatchRecord(result=result, games=(record,))


BACKLOG = 2000
"""How many matches may be waiting for the database."""
RETRY = 5.0


@dataclass
class Ladder:
    database: Database
    protocol: str
    out: Callable[[str], None]
    err: Callable[[str], None]
    stored: int = field(default=0, init=False)
    _run: Run | None = field(default=None, init=False)
    _waiting: deque[tuple[MatchRecord, str]] = field(default_factory=deque, init=False)
    _arrival: trio.Event = field(default_factory=trio.Event, init=False)

    def open(self) -> Run:
        """Blocks. Call after the port is open, so that a failed start leaves no empty ladder."""
        self._run = self._run or open_ladder(self.database, self.protocol, self.protocol)
        return self._run

    def record(self, game: HostedGame) -> None:
        if len(self._waiting) >= BACKLOG:
            self.err(
                f"Not recorded, because too many games are waiting to be stored: {game.summary}"
            )
            return
        first, *others = matches_of(game)
        self._waiting.append((first, game.summary))
        self._waiting.extend((match, "") for match in others)
        self._arrival.set()

    async def keep_storing(self) -> NoReturn:
        last_error = None
        while True:
            await self._arrival.wait()
            self._arrival = trio.Event()
            try:
                await trio.to_thread.run_sync(self.store_waiting)
                last_error = None
            except BlottleshipsError as error:
                if last_error != (last_error := str(error)):
                    self.err(f"Cannot store games yet, so they stay in memory: {last_error}")
                await trio.sleep(RETRY)
                self._arrival.set()

    def store_the_rest(self) -> None:
        """Blocks, for as long as another program has the database locked or until Ctrl-C."""
        games = counted(len(self._waiting), "game")
        notice = f"Waiting to store {games} before stopping. Ctrl-C loses unstored games."
        try:
            with noting_slowness(self.err, notice, after=1):
                self.store_waiting()
        except KeyboardInterrupt:
            self.err(f"Not recorded: {counted(len(self._waiting), 'game')}.")
            raise

    def store_waiting(self) -> None:
        """Blocks. Games that arrive meanwhile are left for the next call."""
        for _ in range(len(self._waiting)):
            match, summary = self._waiting[0]
            try:
                game = add_match(self.database, self.open(), match)
            except BlottleshipsError as error:
                unsaved = counted(len(self._waiting), "game")
                raise BlottleshipsError(f"{error} {unsaved} could not be recorded.") from error
            self._waiting.popleft()
            self.stored += 1
            if summary:
                self.out(f"Game {game}: {summary}")
