"""From a pairing to an order that can be played anywhere."""

import secrets

from blottleships.model.match_settings import MatchSettings
from blottleships.model.records import BotSpec, MatchOrder, Pairing
from blottleships.referee.seeds import derive_seed


def random_seed() -> int:
    """Too long to search. A bot that found it could work out its opponents' fleets."""
    return secrets.randbits(128)


def match_order(
    seed: int,
    pairing: Pairing,
    bots: tuple[BotSpec, BotSpec],
    match_settings: MatchSettings,
    opener: int | None = None,
) -> MatchOrder:
    """The order holds only seeds derived from the tournament's `seed`, never that seed itself."""
    first, second = (derive_seed(seed, "bot", pairing.number, key) for key in pairing.bots)
    return MatchOrder(
        pairing=pairing,
        bots=bots,
        match_settings=match_settings,
        seed=derive_seed(seed, "match", pairing.number),
        bot_seeds=(first, second),
        opener=opener,
    )
