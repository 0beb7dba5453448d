"""One side of a match: keeping its bot up to date with the match, through any restarts."""

from collections import deque
from collections.abc import Awaitable, Callable
from random import Random
from typing import Any

import trio
from msgspec.structs import replace

from blottleships.model.records import Fault, MatchOrder, Reason, Start
from blottleships.players.conversation import BotFault, Conversation
from blottleships.players.player import Player
from blottleships.protocol import requests
from blottleships.protocol.replies import Ok, Reply
from blottleships.protocol.requests import Request
from blottleships.referee.seeds import derive_seed

BATCH_NOTICES = 2
"""A batch is `outcome` and `bombarded`, and then `fire`."""

METADATA_CHANCE = 0.1
# More than the longest game that the settings allow.
_MESSAGES_REMEMBERED = 400_000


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
        self.starts: list[Start] = []
        setting = player.spec.batch
        wanted = player.findings.takes_batches if setting is None else setting
        self.batch = bool(wanted) and not order.match_settings.shuffle_metadata
        self._order = order
        self._shuffle_seed = derive_seed(order.seed, "metadata", side)
        self._shuffle = Random(self._shuffle_seed)
        self._drawn = 0

    @property
    def name(self) -> str:
        introduction = self.player.introduction
        spec = self.player.spec
        return spec.alias or (introduction.iam if introduction else spec.key)

    async def start(self, game: int) -> None:
        """Get as far as `match begin`, unless the bot is already in the match."""
        if self.joined:
            return
        if self.player.conversation:
            try:
                self._note_start(game, self.player.seed, self.player.matches)
                await self._begin_match(self.player.conversation)
                return
            except BotFault as fault:
                # A bot that went away between matches was in no game, so it may come back.
                if fault.reason is not Reason.CRASH:
                    raise
                await self.player.drop(fault)
        seed = self._order.bot_seeds[self.side]
        # With the same seed again, a restarted bot would repeat its fleet, and maybe its crash.
        seed = derive_seed(seed, game) if game else seed
        self._note_start(game, seed, 0)
        await self._begin_match(await self.player.greet(seed))

    async def join(self, game: int, opponent: str) -> None:
        """Name the opponent. The grammar lacks this message, so getting it wrong costs nothing."""
        if self.joined:
            return
        if self.player.hears_opponent:
            self.starts[-1] = replace(self.starts[-1], opponent=opponent)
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

    def may_blame_batch(self, fault: BotFault) -> bool:
        """Not if it asked for batches, or has shown that it finds every line of one."""
        if self.player.spec.batch:
            return False
        first_batch = self.conversation.history.count(requests.FIRE) < 2
        return first_batch or fault.answered < BATCH_NOTICES

    async def restart_in_lock_step(self, fault: BotFault, spent: float) -> None:
        """Bring a new process to where this one was, by telling it all that this one answered.

        The fleets and shots so far stand whatever it says now, so a feigned fault gains nothing.
        Nor does it get back what it had `spent` of this game's time before the batch.
        """
        failed = self.conversation
        self.batch = False
        await self.player.drop(fault)
        # A resident's own seed would bring back the fleets of its first match.
        seed = self.player.seed if self.player.matches == 1 else self._order.bot_seeds[self.side]
        self.starts[-1] = replace(self.starts[-1], seed=seed, matches=0)
        await self._begin_match(await self.player.greet(seed))
        heard = list(failed.history)
        if len(heard) == _MESSAGES_REMEMBERED:
            heard = heard[heard.index(requests.GAME_BEGIN) :]
        # Doubled, since here the end of each game counts with the game.
        self.conversation.budget = 2 * failed.budget
        for request in heard:
            if request is requests.GAME_BEGIN:
                await trio.lowlevel.checkpoint()
                self.conversation.thinking = self.conversation.slowest = 0.0
            await self.ask(request)
        self.conversation.thinking = max(spent, self.conversation.thinking)
        self.conversation.budget = failed.budget

    def blame_batch(self) -> None:
        self.player.findings = replace(self.player.findings, takes_batches=False)

    def _note_start(self, game: int, seed: int, matches: int) -> None:
        shuffling = (
            (self._shuffle_seed, self._drawn)
            if self._order.match_settings.shuffle_metadata
            else None
        )
        self.starts = [start for start in self.starts if start.game != game]
        self.starts.append(Start(game, seed, matches, None, shuffling))

    async def _begin_match(self, conversation: Conversation) -> None:
        self.conversation = conversation
        self.player.matches += 1
        shuffle = self._order.match_settings.shuffle_metadata
        self.ask = self._ask_amid_metadata if shuffle else conversation.ask
        await self.ask(requests.MATCH_BEGIN)
        unasked_for = self.batch and self.player.spec.batch is None
        conversation.history = deque(maxlen=_MESSAGES_REMEMBERED if unasked_for else 0)

    async def _ask_amid_metadata(self, request: Request[Reply]) -> Reply:
        while self._draw() < METADATA_CHANCE:
            if self._draw() < 0.5:
                await self.conversation.ask(requests.WHO)
            else:
                await self.conversation.ask(requests.DESCRIBE)
        return await self.conversation.ask(request)

    def _draw(self) -> float:
        self._drawn += 1
        return self._shuffle.random()
