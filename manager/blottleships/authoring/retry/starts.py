"""With which seed a bot joined each match: as recorded, or as release 1.0.0 would have chosen."""

from collections.abc import Sequence

from blottleships.config.settings import BotSettings
from blottleships.model.records import Start
from blottleships.referee.seeds import derive_seed
from blottleships.store.models import Run, StoredMatch
from blottleships.store.reuse import origin_of
from blottleships.store.sqlite.database import Database


def starts_in(
    database: Database,
    run: Run,
    bot: str,
    settings: BotSettings | None,
    matches: Sequence[StoredMatch],
) -> dict[int, Sequence[Start]]:
    """By the id of each match's first game. `matches` are in schedule order."""
    persistent = bool(
        settings and (settings.lifetime == "tournament" or settings.connect or settings.connects_in)
    )
    found: dict[int, Sequence[Start]] = {}
    running: tuple[int, int] | None = None
    """The seed of a process that is still there, and how many matches it has begun."""
    for match in matches:
        record = match.record
        side = record.result.pairing.bots.index(bot)
        if any(record.starts):
            found[match.first_game] = record.starts[side]
            continue
        origin = origin_of(database, run, record.result.pairing)
        assert origin.seed is not None
        number = origin.pairing.number
        if persistent and not found:
            running = derive_seed(origin.seed, "visit", bot), 0
        seed = derive_seed(origin.seed, "bot", number, bot)
        side_then = origin.pairing.bots.index(bot)
        shuffle = derive_seed(derive_seed(origin.seed, "match", number), "metadata", side_then)
        metadata = (shuffle, 0) if run.settings.match_settings.shuffle_metadata else None
        other = record.introductions[1 - side]
        name = other.iam if other else record.result.pairing.bots[1 - side]
        opponent = name if record.hears_opponent[side] else None
        starts = []
        for index, game in enumerate(record.games):
            if running is None or index == 0:
                running = running or (derive_seed(seed, index) if index else seed, 0)
                starts.append(Start(index, *running, opponent, metadata))
            if any(fault.side == side for fault in game.faults):
                running = None
        running = (running[0], running[1] + 1) if running and persistent else None
        found[match.first_game] = starts
    return found
