"""One bot's games in `check` and `retry`. We play both the manager and the opponent."""

from abc import ABC, abstractmethod
from collections.abc import Iterator

import trio

from blottleships.players.conversation import Conversation
from blottleships.players.player import Player
from blottleships.protocol import requests
from blottleships.protocol.replies import Ok, Reply
from blottleships.protocol.requests import BOMBARDED, FIRE, HIT, MISS, Request
from blottleships.rules.board import Square, target
from blottleships.rules.game import Game


class Solo(ABC):
    """The bot is side 0. These methods raise `BotFault` when it does something wrong."""

    def __init__(self, player: Player) -> None:
        self.player = player
        self._news: list[Request[Ok]] = []

    @property
    def conversation(self) -> Conversation:
        assert self.player.conversation
        return self.player.conversation

    @abstractmethod
    async def ask(self, request: Request[Reply]) -> Reply: ...

    async def begin_game(self) -> None:
        # Quick replies never wait in Trio, so without checkpoints Ctrl-C would not work.
        await trio.lowlevel.checkpoint()
        self._news = []
        self.conversation.start_game_clock()
        await self.ask(requests.GAME_BEGIN)

    async def exchange_shots(
        self, game: Game, aims: Iterator[Square], batch: bool, last_shot: int | None = None
    ) -> None:
        """The opponent fires at `aims`. Stop when `game` is won, or has `last_shot` shots."""
        while game.winner is None and len(game.shots) != last_shot:
            await trio.lowlevel.checkpoint_if_cancelled()
            if game.turn == 1:
                game.shoot(square := next(aims))
                self._news.append(BOMBARDED[square])
                continue
            if batch:
                *_, shot = await self.conversation.ask_together([*self._news, FIRE])
            else:
                for notice in self._news:
                    await self.ask(notice)
                shot = await self.ask(FIRE)
            square = target(shot.x, shot.y)
            self._news = [HIT[square] if game.shoot(square) else MISS[square]]

    async def end_game(self, won: bool) -> None:
        self.conversation.stop_game_clock()
        for notice in (*self._news, *requests.game_end(won, self.player.spec.dialect)):
            await self.ask(notice)

    async def end_match(self, won: bool) -> None:
        await self.ask(requests.match_end(won, self.player.spec.dialect))
