"""Putting games on a ladder, without ever making a player wait for the disk."""

from collections import deque
from collections.abc import Callable
from typing import NoReturn

import trio

from blottleships.errors import BlottleshipsError
from blottleships.hosts.games import HostedGame, matches_of
from blottleships.model.records import MatchRecord
from blottleships.store.matches import add_match
from blottleships.store.models import Run
from blottleships.store.runs import open_ladder
from blottleships.store.sqlite.database import Database
from blottleships.system.waiting import noting_slowness
from blottleships.text import counted

BACKLOG = 2000
"""How many matches may be waiting for the database."""
RETRY = 5.0


class Ladder:
    def __init__(
        self,
        database: Database,
        protocol: str,
        out: Callable[[str], None],
        err: Callable[[str], None],
    ) -> None:
        self.stored = 0
        self._database = database
        self._out = out
        self._err = err
        self._protocol = protocol
        self._run: Run | None = None
        self._waiting: deque[tuple[MatchRecord, str]] = deque()
        self._arrival = trio.Event()

    def open(self) -> Run:
        """Blocks. Put off until the port is open, so that a failed start leaves no empty ladder."""
        self._run = self._run or open_ladder(self._database, self._protocol, self._protocol)
        return self._run

    def record(self, game: HostedGame) -> None:
        if len(self._waiting) >= BACKLOG:
            self._err(f"Not recorded, as the database is too far behind: {game.summary}")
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
                    self._err(f"Games are kept in memory for now: {last_error}")
                await trio.sleep(RETRY)
                self._arrival.set()

    def store_the_rest(self) -> None:
        """Blocks, for as long as another program has the database locked or until Ctrl-C."""
        games = counted(len(self._waiting), "game")
        notice = f"Waiting to store {games} before stopping. Ctrl-C now gives that up."
        try:
            with noting_slowness(self._err, notice, after=1):
                self.store_waiting()
        except KeyboardInterrupt:
            self._err(f"Not recorded: {counted(len(self._waiting), 'game')}.")
            raise

    def store_waiting(self) -> None:
        """Blocks. Those that arrive meanwhile are left for the next call."""
        for _ in range(len(self._waiting)):
            match, summary = self._waiting[0]
            try:
                game = add_match(self._database, self.open(), match)
            except BlottleshipsError as error:
                unsaved = counted(len(self._waiting), "game")
                raise BlottleshipsError(f"{error} {unsaved} could not be recorded.") from error
            self._waiting.popleft()
            self.stored += 1
            if summary:
                self._out(f"Game {game}: {summary}")
