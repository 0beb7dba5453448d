"""Whether an unfinished run can be resumed, and starting a new run if there is none."""

from collections.abc import Callable, Sequence

from msgspec.structs import replace

from blottleships.config.changes import changes, moved_with_event
from blottleships.config.settings import Settings, TournamentSettings
from blottleships.entries.errors import HeldUp
from blottleships.entries.prepare.snapshots import keep_only
from blottleships.errors import SettingsError
from blottleships.formats import format_of
from blottleships.model.records import BotSpec
from blottleships.results.privacy import seeding_order
from blottleships.store.matches import no_shows
from blottleships.store.models import Entrant, Run
from blottleships.store.runs import (
    entrants_of,
    latest_run,
    needed_versions,
    resumable_run,
    set_disqualified,
    start_run,
    update_entrant,
    update_settings,
)
from blottleships.store.sqlite.database import Database
from blottleships.text import listed
from blottleships.tournament.kept_matches import is_same_version
from blottleships.tournament.match_orders import random_seed

_MOST_CHANGES = 20
_PRESENTATION = ("title", "description", "anonymous")


def run_to_resume(
    database: Database, tournament: TournamentSettings, seed: int | None, update: bool = False
) -> Run | None:
    """`seed` is the value of `--seed`. A changed run is refused, or with `update` gives None."""
    run = resumable_run(database, tournament.name)
    if run is None:
        return None
    changed = changes(run.settings, tournament if update else as_begun(run, tournament))
    if seed not in (None, run.seed):
        changed.append(f"it was not started with the seed {seed}")
    if changed and run.status == "unfinished" and not update:
        raise _refusal(run, changed)
    if changed:
        return None
    shown = {key: getattr(tournament, key) for key in _PRESENTATION}
    if (settings := replace(run.settings, **shown)) != run.settings:
        update_settings(database, run, settings)
    return replace(run, settings=settings)


def as_begun(run: Run | None, tournament: TournamentSettings) -> TournamentSettings:
    """Earlier releases read entries differently, so in their runs an entry stays as stored."""
    if run is None or run.rules.reads_entries_as_now:
        return tournament
    then = {bot.key: bot for bot in run.settings.bots}
    bots = (
        moved_with_event(then[bot.key], run.settings.folder, tournament.folder)
        if bot.found.submitted and bot.key in then
        else bot
        for bot in tournament.bots
    )
    return replace(tournament, bots=tuple(bots))


def confirm_entrants(
    database: Database,
    run: Run,
    bots: Sequence[BotSpec],
    warn: Callable[[str], None],
    update: bool = False,
) -> Run | None:
    """Refuse to mix two versions of a bot in one run. With `update`, return None instead."""
    pairs = _with_entrants(database, run, bots)
    if update and not all(is_same_version(bot, entrant) for bot, entrant in pairs):
        return None
    built = {bot.key for bot in run.settings.bots if bot.build}
    changed, broken = [], {}
    for bot, entrant in pairs:
        if bot.content_hash == entrant.content_hash:
            if bot.problem and not entrant.problem:
                # The files are the same, so it is this machine that has changed.
                broken[bot.key] = f"The same files could play when this run began. {bot.problem}"
        elif bot.sandboxed or bot.problem or entrant.problem or bot.key in built:
            changed.append(f"the files of bot {bot.key} changed")
        else:
            # Outside the sandbox, a bot may have changed its own files.
            warn(f"the files of bot {bot.key} changed after this run began. The run continues.")
    if changed and run.status == "unfinished":
        raise _refusal(run, changed)
    if broken and run.status == "unfinished":
        raise HeldUp(broken)
    return run


def must_play_again(
    database: Database, run: Run, bots: Sequence[BotSpec], warn: Callable[[str], None]
) -> bool:
    """Whether a bot has lost matches because it could not play, and the same files now can."""
    pairs = _with_entrants(database, run, bots)
    fixed = [bot.key for bot, entrant in pairs if entrant.problem and not bot.problem]
    if run.status != "unfinished" or not fixed or not no_shows(database, run, fixed):
        return False
    warn(
        f"{listed(fixed)} could not play when run {run.id} began, and can play now. So a new run "
        f"replaces run {run.id}. It has the same seed, and plays the lost matches again."
    )
    return True


def store_problems(database: Database, run: Run, bots: Sequence[BotSpec]) -> None:
    """A resumed run shows the present reason why each bot cannot play."""
    for bot, entrant in _with_entrants(database, run, bots):
        if bot.content_hash == entrant.content_hash and bot.problem != entrant.problem:
            update_entrant(database, run, bot)


def _with_entrants(
    database: Database, run: Run, bots: Sequence[BotSpec]
) -> list[tuple[BotSpec, Entrant]]:
    entrants = {entrant.bot: entrant for entrant in entrants_of(database, run)}
    return [(bot, entrants[bot.key]) for bot in bots]


def new_run(
    database: Database,
    tournament: TournamentSettings,
    bots: Sequence[BotSpec],
    seed: int | None,
    update: bool = False,
) -> Run:
    """An update does not use the old run's seed, because that seed may have been published."""
    seed = tournament.seed if seed is None else seed
    seed = random_seed() if seed is None else seed
    earlier = latest_run(database, tournament.name) if update else None
    before = entrants_of(database, earlier) if earlier else []
    order = seeding_order(tournament, seed)
    if earlier and earlier.settings.anonymous and tournament.anonymous and not tournament.from_:
        order = _keeping_order(order, [entrant.bot for entrant in before])
    specs = {bot.key: bot for bot in bots}
    run = start_run(
        database,
        tournament,
        [specs[key] for key in order],
        seed=seed,
        highest_number=format_of(tournament.schedule, order).highest_number,
        updates=earlier.id if earlier else None,
    )
    if earlier and earlier.settings.format is tournament.format:
        for entrant in before:
            if entrant.disqualified is not None:
                set_disqualified(database, run, entrant.bot, entrant.disqualified)
    return run


def drop_old_versions(database: Database, settings: Settings) -> None:
    """Remove the copies and builds of entries that no run needs any more."""
    keep_only(settings, needed_versions(database))


def _keeping_order(shuffled: list[str], before: list[str]) -> list[str]:
    """Only new bots get random places, so that the same entrants get the same pairings."""
    staying = set(shuffled) & set(before)
    in_order = (bot for bot in before if bot in staying)
    return [next(in_order) if bot in staying else bot for bot in shuffled]


def _refusal(run: Run, changed: list[str]) -> SettingsError:
    lines = changed[:_MOST_CHANGES]
    if len(changed) > len(lines):
        lines.append(f"and {len(changed) - len(lines)} more")
    return SettingsError(
        f"run {run.id} of '{run.name}' is unfinished. It cannot be resumed, because:\n"
        + "".join(f"  - {line}\n" for line in lines)
        + "To resume it, undo these changes. Or add --update to keep the matches that the changes "
        "do not affect. Or add --fresh to play every match again. The old run is not deleted."
    )
