"""Bots that never played."""

from collections.abc import Iterable

from blottleships.model.records import MatchResult


def absent_bots(finished: Iterable[MatchResult], silent: Iterable[str] = ()) -> set[str]:
    """Those that have had a match, or are known to be `silent`, and have shown for no game."""
    missed, showed = set(silent), set[str]()
    for result in finished:
        for bot, absent in zip(result.pairing.bots, result.absent, strict=True):
            (missed if absent else showed).add(bot)
    return missed - showed
