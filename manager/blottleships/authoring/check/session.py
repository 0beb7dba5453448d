"""One check's conversation with a bot. We play both the manager and the opponent."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import cycle
from random import Random
from typing import Any

import trio

from blottlebots import random_fleet
from blottleships.model.match_settings import MatchSettings
from blottleships.model.records import BotSpec
from blottleships.players.conversation import Conversation
from blottleships.players.launcher import Launcher
from blottleships.players.player import Player
from blottleships.protocol import requests
from blottleships.protocol.replies import Ok, Reply
from blottleships.protocol.requests import BOMBARDED, FIRE, HIT, MISS, Request
from blottleships.referee.seeds import derive_seed
from blottleships.rules.board import SQUARES, IllegalMove, Square, target
from blottleships.rules.fleet import SHIPS, Fleet
from blottleships.rules.game import Game
from blottleships.rules.ships import Placement, Ship

SHOT_LIMIT = 2 * len(SQUARES)
# Names have spaces and quotes in them.
_OPPONENT = "Davy Jones's bot"


class BadPlacement(IllegalMove):
    def __init__(self, why: IllegalMove, placed: Sequence[Placement], refused: Placement) -> None:
        super().__init__(why.kind, why.message)
        self.placed = placed
        self.refused = refused


class Session:
    """Its methods raise `BotFault` when the bot does something wrong."""

    def __init__(
        self, spec: BotSpec, match_settings: MatchSettings, launcher: Launcher, seed: int
    ) -> None:
        self.spec = spec
        self.match_settings = match_settings
        self.player = Player(spec, match_settings, launcher)
        self.chance = Random(derive_seed(seed, "opponent"))
        self.times: dict[str, list[float]] = defaultdict(list)
        """By kind of reply: `start`, `place`, `shoot` or `other`."""
        self.last_request: Request[Any] = requests.HELLO
        self.hidden = Fleet()
        """The fleet that the bot is shooting at."""
        self.aside: Callable[[], Request[Any] | None] = lambda: None
        """Gives an extra message to send before each message."""
        self._launcher = launcher
        self._seed = derive_seed(seed, "bot")

    @property
    def conversation(self) -> Conversation:
        assert self.player.conversation
        return self.player.conversation

    async def greet(self) -> None:
        """Start it, and go through the usual greeting."""
        self.times["start"].append((await self.player.greet(self._seed)).thinking)

    async def say_hello(self) -> None:
        """Start it, and leave the rest of the greeting to the caller."""
        link = await self._launcher.open(self.spec, self._seed, self.match_settings.start_time)
        self.player.conversation = Conversation(link, self.match_settings.move_time)
        await self.conversation.ask(requests.HELLO, self.match_settings.start_time)

    async def ask(self, request: Request[Reply]) -> Reply:
        if aside := self.aside():
            await self._ask(aside)
        return await self._ask(request)

    async def tell(self, *notices: Request[Any]) -> None:
        for notice in notices:
            await self.ask(notice)

    async def begin_match(self) -> None:
        await self.ask(requests.MATCH_BEGIN)
        if self.spec.hears_opponent:
            await self.ask(requests.opponent(_OPPONENT))

    async def end_match(self, won: bool) -> None:
        await self.ask(requests.match_end(won, self.spec.dialect))

    async def begin_game(self) -> None:
        # Quick replies never wait in Trio, so Ctrl-C needs a way in.
        await trio.lowlevel.checkpoint()
        drawn = {each.ship: each for each in random_fleet(self.chance)}
        self.hidden = Fleet()
        for ship in SHIPS:
            self.hidden.add(Placement(ship, drawn[ship].x, drawn[ship].y, drawn[ship].rotation))
        await self.ask(requests.GAME_BEGIN)

    async def end_game(self, won: bool) -> None:
        await self.tell(*requests.game_end(won, self.spec.dialect))

    async def place(self, ships: Sequence[Ship] = SHIPS) -> Fleet:
        fleet = Fleet()
        for ship in ships:
            placement = await self.ask(requests.WHERE[ship])
            try:
                fleet.add(placement)
            except IllegalMove as error:
                raise BadPlacement(error, fleet.placements, placement) from None
        return fleet

    async def play(self, *, long: bool = False, batch: bool = False) -> tuple[bytes, bytes]:
        """One whole game. Returns the bot's packed fleet and its shots.

        In a `long` game the bot fires first, and its opponent always misses. Otherwise the bot
        fires second, and its opponent always hits.
        """
        self.conversation.thinking = 0.0
        self.conversation.budget = self.match_settings.game_time or math.inf
        await self.begin_game()
        fleet = await self.place()
        aims = sorted(set(SQUARES) - fleet.squares if long else fleet.squares)
        self.chance.shuffle(aims)
        first = 0 if long else 1
        game = Game((fleet, self.hidden), first, SHOT_LIMIT)
        await self._exchange_shots(game, cycle(aims), batch)
        self.conversation.budget = math.inf
        await self.end_game(game.winner == 0)
        return fleet.pack(), bytes(game.shots[first::2])

    async def _exchange_shots(self, game: Game, aims: Iterator[Square], batch: bool) -> None:
        news: list[Request[Ok]] = []
        while game.winner is None:
            if game.turn == 1:
                game.shoot(square := next(aims))
                news.append(BOMBARDED[square])
                continue
            if batch:
                shot = await self.conversation.ask_after(news, FIRE)
            else:
                await self.tell(*news)
                shot = await self.ask(FIRE)
            square = target(shot.x, shot.y)
            news = [HIT[square] if game.shoot(square) else MISS[square]]
        await self.tell(*news)

    async def _ask(self, request: Request[Reply]) -> Reply:
        self.last_request = request
        before = self.conversation.thinking
        reply = await self.conversation.ask(request)
        kind = "shoot" if request is FIRE else "place" if request.expects is Placement else "other"
        self.times[kind].append(self.conversation.thinking - before)
        return reply
