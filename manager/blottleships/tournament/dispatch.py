"""Playing a stream of pairings side by side, without holding them all."""

from collections.abc import Awaitable, Callable, Iterable

import trio

from blottleships.records import MatchRecord, Pairing
from blottleships.tournament.field import Field


async def play_all(
    pairings: Iterable[Pairing], field: Field, keep: Callable[[MatchRecord], Awaitable[None]]
) -> None:
    """Each resident plays in schedule order, so what it learns does not depend on the workers."""
    latest: dict[str, trio.Event] = {}
    open_matches = 0
    vacancy = trio.Event()

    async def play(pairing: Pairing, earlier: list[trio.Event], done: trio.Event) -> None:
        nonlocal open_matches
        for event in earlier:
            await event.wait()
        await keep(await field.play(pairing))
        done.set()
        open_matches -= 1
        vacancy.set()

    async with trio.open_nursery() as nursery:
        for pairing in pairings:
            while open_matches >= field.window:
                await vacancy.wait()
                vacancy = trio.Event()
            residents = [bot for bot in pairing.bots if bot in field.residents]
            earlier = [latest[bot] for bot in residents if bot in latest]
            done = trio.Event()
            latest.update(dict.fromkeys(residents, done))
            open_matches += 1
            nursery.start_soon(play, pairing, earlier, done)
            # Trio starts a batch of new tasks in any order; this keeps them in the schedule's.
            await trio.lowlevel.checkpoint()
