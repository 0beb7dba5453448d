"""Talking to one bot outside any match: the check before play, and telling it its position."""

from msgspec import Struct

from blottleships.model.match_settings import MatchSettings
from blottleships.model.records import BotSpec, Fault, Findings, Introduction
from blottleships.players.launcher import Launcher
from blottleships.players.player import Player
from blottleships.protocol import requests
from blottleships.rules.faults import BotFault


class GreetingOrder(Struct, frozen=True, kw_only=True):
    bot: BotSpec
    match_settings: MatchSettings
    seed: int
    position: int | None = None
    """Given at the end of a tournament."""


class GreetingRecord(Struct, frozen=True):
    introduction: Introduction | None
    fault: Fault | None
    findings: Findings


async def greet_bot(
    order: GreetingOrder, launcher: Launcher, persistent: Player | None = None
) -> GreetingRecord:
    """Greet the bot and leave. A `persistent` bot stays connected until it hears its position."""
    player = persistent or Player(order.bot, order.match_settings, launcher)
    fault = None
    try:
        try:
            conversation = player.conversation or await player.greet(
                order.seed, _tries_batch(order)
            )
            if order.position is not None:
                await conversation.ask(requests.tournament_end(order.position, order.bot.dialect))
        except BotFault as error:
            fault = await player.drop(error)
        if persistent is None or order.position is not None:
            await player.say_goodbye()
    except BaseException:
        await player.abort()
        raise
    return GreetingRecord(player.introduction, fault, player.findings)


def _tries_batch(order: GreetingOrder) -> bool:
    """Never for a bot on a socket, because we could not restart it if the trial broke it."""
    bot = order.bot
    undecided = bot.batch is None and bot.findings.takes_batches is None
    useful = order.position is None and not order.match_settings.shuffle_metadata
    return undecided and useful and bool(bot.command)
