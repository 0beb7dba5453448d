"""Where several files could be the bot, finding the one that answers `hello`."""

import os
import re
from collections.abc import Awaitable, Callable, Sequence
from functools import partial
from pathlib import Path

import trio

from blottleships.config.settings import Candidate
from blottleships.entries.cache import Cache, name_for
from blottleships.entries.discover.candidates import ONLY_ONE, has_favourite, running
from blottleships.entries.errors import Unplayable
from blottleships.entries.prepare.build import telling_line
from blottleships.entries.prepare.command import program_of
from blottleships.entries.prepare.draft import Draft
from blottleships.entries.prepare.ownership import folder_of
from blottleships.model.records import BotSpec
from blottleships.sandbox.supervisor_pool import Supervisors
from blottleships.text import printable

PATIENCE = 10.0
# Once one has answered, the rest get this much longer than it took. A trainer may run for hours.
FURTHER_PATIENCE = 3.0

_MOST_OUTPUT = 1 << 16
_READY = re.compile(rb"^ready\b", re.MULTILINE)


async def with_choice(
    draft: Draft,
    finish: Callable[[Draft], Awaitable[BotSpec]],
    cache: Cache,
    supervisors: Supervisors,
    warn: Callable[[str], None],
) -> Draft:
    """`finish` takes a candidate through the later stages.

    The choice is kept, so that one version is the same bot in every run.
    """
    bot, candidates = draft.bot, draft.bot.found.candidates
    if not candidates:
        return draft

    def taking(candidate: Candidate) -> Draft:
        chosen = running(bot, candidate, draft.files.folder).with_found(candidates=())
        files = draft.files._replace(start=folder_of(chosen))
        return draft._replace(bot=chosen, files=files)

    choose = partial(_choose, candidates, lambda each: finish(taking(each)), supervisors)

    async def record(folder: str) -> None:
        number = candidates.index(await choose())
        os.mkdir(folder)
        Path(folder, "number").write_text(str(number))

    if (version := draft.spec.content_hash) is None:
        choice = await choose()
    else:
        name = name_for(version, candidates, bot.found.requirements)
        folder = await cache.made("choices", name, bot.key, version, record)
        choice = candidates[int(Path(folder, "number").read_text())]
    if choice != candidates[0] or not has_favourite(candidates):
        warn(f"{bot.key}: {choice.name} answers `hello`, so it is the bot.")
    return taking(choice)


async def _choose(
    candidates: Sequence[Candidate],
    prepared: Callable[[Candidate], Awaitable[BotSpec]],
    supervisors: Supervisors,
) -> Candidate:
    """The one that answers and is not outranked. If that is not exactly one, `Unplayable`."""
    answered: list[Candidate] = []
    failures: list[tuple[str, Unplayable]] = []
    patience = PATIENCE
    for candidate in candidates:
        if any(candidate.name in each.outranks for each in answered):
            continue
        try:
            spec = await prepared(candidate)
            began = trio.current_time()
            await greet(spec, supervisors, patience)
        except Unplayable as failure:
            failures.append((candidate.name, failure))
            continue
        answered.append(candidate)
        patience = min(patience, FURTHER_PATIENCE + 3 * (trio.current_time() - began))
    best = [one for one in answered if not any(one.name in other.outranks for other in answered)]
    if len(best) == 1:
        return best[0]
    if answered:
        listed = printable(", ".join(each.name for each in best or answered), 300)
        raise Unplayable(f"More than one program answers `hello`: {listed}. {ONLY_ONE}")
    (name, first), rest = failures[0], ", ".join(name for name, _ in failures[1:])
    message = (
        f"No program answers `hello`. We tried {name}, {printable(rest, 200)}. {name}: {first}"
    )
    raise Unplayable(message, first.build_log, first.log_path)


async def greet(spec: BotSpec, supervisors: Supervisors, patience: float) -> str:
    """What the program says after `ready`.

    Its input ends after `hello`, so even a bot that forgets to flush is found.
    """
    their_input, ours = os.pipe()
    os.write(ours, b"hello\ngoodbye\n")
    os.close(ours)
    output, their_output = os.pipe()
    supervisor, heard = supervisors.take(), b""
    try:
        async with trio.lowlevel.FdStream(output) as stream:
            try:
                await supervisor.start(program_of(spec, seed=0), [their_input, their_output])
            finally:
                os.close(their_input)
                os.close(their_output)
            with trio.move_on_after(patience) as waiting:
                async for data in stream:
                    if _READY.search(heard := heard + data) or len(heard) > _MOST_OUTPUT:
                        break
            answers = _READY.search(heard)
            ending = await supervisor.stop(0 if answers or waiting.cancelled_caught else 0.5)
    except BaseException:
        supervisor.close()
        raise
    supervisors.release(supervisor)
    if answers:
        return heard[answers.end() :].decode(errors="replace")
    if waiting.cancelled_caught:
        raise Unplayable(f"The program gave no answer in {patience:.0f} s.")
    said = telling_line(ending.output or heard.decode(errors="replace"))
    raise Unplayable(f"The program ended without an answer{f': {said}' if said else ''}.")
