"""Carrying on with an unfinished run, or starting a new one."""

from collections.abc import Callable, Sequence

from blottleships.config.changes import changes
from blottleships.config.settings import TournamentSettings
from blottleships.errors import SettingsError
from blottleships.formats import highest_number
from blottleships.records import BotSpec
from blottleships.store.database import Database
from blottleships.store.runs import entrants_of, resumable_run
from blottleships.store.stored import Run
from blottleships.store.writes import start_run, update_entrants
from blottleships.tournament.orders import random_seed

_MOST_CHANGES = 20


def run_to_resume(
    database: Database, tournament: TournamentSettings, seed: int | None
) -> Run | None:
    """`seed` is the one asked for on top of the settings, if any."""
    run = resumable_run(database, tournament.name)
    if run is None:
        return None
    changed = changes(run.settings, tournament)
    if seed not in (None, run.seed):
        changed.append(f"it was not started with the seed {seed}")
    if changed and run.status == "unfinished":
        raise _refusal(run, changed)
    return None if changed else run


def confirm_entrants(
    database: Database, run: Run, bots: Sequence[BotSpec], warn: Callable[[str], None]
) -> None:
    """Refuse to mix two versions of a bot in one run."""
    built = {bot.key for bot in run.settings.bots if bot.build}
    changed = []
    for bot, entrant in zip(bots, entrants_of(database, run), strict=True):
        if bot.content_hash == entrant.content_hash:
            if bot.problem != entrant.problem:
                update_entrants(database, run, [bot])
        elif bot.sandboxed or bot.problem or entrant.problem or bot.key in built:
            changed.append(f"the files of bot {bot.key} changed")
        else:
            # Outside the sandbox, a bot may have written them itself.
            warn(f"the files of bot {bot.key} have changed since this run began. Carrying on.")
    if changed and run.status == "unfinished":
        raise _refusal(run, changed)


def new_run(
    database: Database, tournament: TournamentSettings, bots: Sequence[BotSpec], seed: int | None
) -> Run:
    seed = tournament.seed if seed is None else seed
    return start_run(
        database,
        tournament,
        bots,
        seed=random_seed() if seed is None else seed,
        highest_number=highest_number(tournament.schedule, [bot.key for bot in bots]),
    )


def _refusal(run: Run, changed: list[str]) -> SettingsError:
    lines = changed[:_MOST_CHANGES]
    if len(changed) > len(lines):
        lines.append(f"and {len(changed) - len(lines)} more")
    return SettingsError(
        f"run {run.id} of '{run.name}' is unfinished, and has changed since it began:\n"
        + "".join(f"  - {line}\n" for line in lines)
        + "Undo that to resume it, or pass --fresh to start again. The old run is kept either way."
    )
