"""One side of a match: keeping its bot up to date with the match, through any restarts."""

from collections.abc import Awaitable, Callable
from random import Random
from typing import Any

from blottleships.players.conversation import BotFault, Conversation
from blottleships.players.player import Player
from blottleships.protocol import requests
from blottleships.protocol.replies import Ok, Reply
from blottleships.protocol.requests import Request
from blottleships.records import Fault, MatchOrder, Reason
from blottleships.referee.seeds import derive_seed

_METADATA_CHANCE = 0.1


class Seat:
    ask: Callable[[Request[Any]], Awaitable[Any]]
    conversation: Conversation

    def __init__(self, side: int, player: Player, order: MatchOrder) -> None:
        self.side = side
        self.player = player
        self.joined = False
        """Whether the running bot has heard `match begin`."""
        self.news: list[Request[Ok]] = []
        """Outcomes and bombardments that it has yet to hear."""
        self.batch = player.spec.batch and not order.terms.shuffle_metadata
        self._order = order
        self._chance = Random(derive_seed(order.seed, "metadata", side))

    @property
    def name(self) -> str:
        introduction = self.player.introduction
        return introduction.iam if introduction else self.player.spec.key

    async def start(self, game: int) -> None:
        """Get as far as `match begin`, unless the bot is already in the match."""
        if self.joined:
            return
        if self.player.conversation:
            try:
                await self._begin_match(self.player.conversation)
                return
            except BotFault as fault:
                # A bot that went away between matches was in no game, so it may come back.
                if fault.reason is not Reason.CRASH:
                    raise
                await self.player.drop(fault)
        seed = self._order.bot_seeds[self.side]
        # With the same seed again, a restarted bot would repeat its fleet, and maybe its crash.
        await self._begin_match(await self.player.greet(derive_seed(seed, game) if game else seed))

    async def join(self, game: int, opponent: str) -> None:
        """Name the opponent. The grammar lacks this message, so getting it wrong costs nothing."""
        if self.joined:
            return
        if self.player.hears_opponent:
            try:
                await self.conversation.ask(requests.opponent(opponent))
            except BotFault as fault:
                self.player.hears_opponent = False
                if fault.reason is Reason.CRASH or not await self.conversation.regain_step():
                    await self.player.drop(fault)
                    await self.start(game)
        self.joined = True

    async def tell(self, *notices: Request[Ok]) -> None:
        """Send any news, and then `notices`."""
        news, self.news = self.news, []
        for notice in (*news, *notices):
            await self.ask(notice)

    async def drop(self, fault: BotFault, decisive: bool = True) -> Fault:
        self.joined, self.news = False, []
        return await self.player.drop(fault, self.side, decisive)

    async def _begin_match(self, conversation: Conversation) -> None:
        self.conversation = conversation
        shuffle = self._order.terms.shuffle_metadata
        self.ask = self._ask_amid_metadata if shuffle else conversation.ask
        await self.ask(requests.MATCH_BEGIN)

    async def _ask_amid_metadata(self, request: Request[Reply]) -> Reply:
        while self._chance.random() < _METADATA_CHANCE:
            if self._chance.random() < 0.5:
                await self.conversation.ask(requests.WHO)
            else:
                await self.conversation.ask(requests.DESCRIBE)
        return await self.conversation.ask(request)
