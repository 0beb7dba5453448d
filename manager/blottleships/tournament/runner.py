"""Running one tournament from its settings to its last stored match."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import AsyncExitStack, aclosing

import trio
from msgspec import Struct
from msgspec.structs import replace

from blottleships.config.settings import BotSettings, Settings, TournamentSettings
from blottleships.entries.errors import HeldUp
from blottleships.entries.prepare.pipeline import prepare
from blottleships.errors import SettingsError, first_cause
from blottleships.formats import format_of
from blottleships.model.records import BotSpec
from blottleships.players.launcher import Launcher
from blottleships.results.privacy import public_names
from blottleships.store.models import Run
from blottleships.store.runs import close_run, resumable_run
from blottleships.store.sqlite.database import Database, open_database
from blottleships.store.sqlite.locks import run_lock
from blottleships.system import open_files
from blottleships.tournament.coordinator import Coordinator
from blottleships.tournament.entrants import Entrants
from blottleships.tournament.match_orders import random_seed
from blottleships.tournament.observer import Observer
from blottleships.tournament.recovery import Repairs, with_advice
from blottleships.tournament.resuming import (
    as_begun,
    confirm_entrants,
    drop_old_versions,
    must_play_again,
    new_run,
    run_to_resume,
    store_problems,
)
from blottleships.tournament.workers import Workers, make_workers

# A bot in a process takes two pipes and a supervisor.
_FILES_PER_PROCESS = 3


def _reserve_open_files(bots: Sequence[BotSettings], workers: int) -> None:
    """Raise the limit on open files until it fits all the persistent bots, or refuse."""
    if not (persistent_bots := sum(bot.persistent for bot in bots)):
        return
    sockets = sum(bot.on_socket for bot in bots)
    processes, opponents = persistent_bots - sockets, min(workers, persistent_bots)
    needed = workers + sockets + _FILES_PER_PROCESS * (processes + opponents)
    open_files.raise_limit(needed)
    if open_files.spare() < needed:
        raise SettingsError(
            f"{persistent_bots} bots stay connected for the whole tournament. They need about "
            f"{needed + open_files.RESERVED} open files, but the limit is {open_files.limit()}. "
            "This is the hard limit, so only an administrator can raise it, with `ulimit -n`."
        )


class RunOptions(Struct, frozen=True, kw_only=True):
    workers: int | Workers | None = None
    """A number of workers, or workers that are already starting."""
    seed: int | None = None
    fresh: bool = False
    update: bool = False
    cluster: str | None = None
    tokens: Mapping[str, str] = {}


def run_tournament(
    settings: Settings,
    tournament: TournamentSettings,
    options: RunOptions,
    observer: Observer,
    publish: Callable[[Database, Run], None],
) -> Run:
    """Play or resume it. Until `publish` has returned, the next call resumes this same run."""
    keys = [bot.key for bot in tournament.bots]
    for warning in format_of(tournament.schedule, keys).warnings():
        observer.warn(warning)
    with (
        open_database(settings.database, create=True) as database,
        run_lock(database.path, tournament.name),
    ):
        try:
            run = trio.run(_open_and_play, database, settings, tournament, options, observer)
        except (HeldUp, ExceptionGroup) as error:
            if not isinstance(held_up := first_cause(error), HeldUp):
                raise
            begun = resumable_run(database, tournament.name) is not None
            raise with_advice(held_up, tournament, begun) from None
        publish(database, run)
        close_run(database, run)
        drop_old_versions(database, settings)
    return run


async def _open_and_play(
    database: Database,
    settings: Settings,
    tournament: TournamentSettings,
    options: RunOptions,
    observer: Observer,
) -> Run:
    """Every check comes before the run is stored, so a refused run leaves nothing behind."""
    seed, update = options.seed, options.update
    run = None if options.fresh else run_to_resume(database, tournament, seed, update)
    as_given, tournament = tournament, as_begun(None if update else run, tournament)
    async with AsyncExitStack() as stack:
        enter = stack.enter_async_context
        if not isinstance(workers := options.workers, Workers):
            workers = make_workers(workers, settings.pin)
        await enter(aclosing(workers))
        _reserve_open_files(tournament.bots, workers.count)
        workers.start_early(len(tournament.bots))
        launcher = await enter(Launcher())
        listener = cluster = None
        if tournament.listen and options.tokens:
            from blottleships.players.remote.listener import open_listener

            listener = await enter(open_listener(tournament.listen, dict(options.tokens)))
            launcher.next_incoming = listener.next_link
        bots = await prepare(tournament.bots, settings, observer.warn, observer.preparing)
        if run:
            run = confirm_entrants(database, run, bots, observer.warn, update)
        if run and not update and must_play_again(database, run, bots, observer.warn):
            # An unfinished run has not shown its seed, so the new run can go on with it.
            seed, update, run = run.seed, True, None
            if tournament != as_given:
                tournament = as_given
                bots = await prepare(tournament.bots, settings, lambda _: None, observer.preparing)
        if run:
            store_problems(database, run, bots)
        if options.cluster:
            from blottleships.tournament.cluster.coordinator_side import open_cluster

            cluster = await enter(
                open_cluster(options.cluster, tournament.bots, bots, settings, observer.warn)
            )
        resumed = run is not None
        run = run or new_run(database, tournament, bots, seed, update)
        drop_old_versions(database, settings)
        assert run.seed is not None
        bots = _as_entered(bots, run)
        entrants = Entrants(
            bots, tournament.match_settings, run.seed, workers, launcher, cluster, observer.warn
        )
        if (resumed or run.updates) and run.rules.renews_persistent_seeds:
            entrants.persistent_seed = random_seed()
        entrants.repairs = Repairs(database, settings, tournament, observer.note)
        await enter(aclosing(entrants))
        coordinator = Coordinator(database, run, entrants, observer)
        if run.status == "unfinished":
            if listener:
                await listener.gather(lambda missing: observer.waiting(listener.address, missing))
            await coordinator.greet_all()
            if cluster:
                cluster.queue.matches_left = coordinator.matches_left
            await coordinator.play()
        await coordinator.tell_positions()
        return run


def _as_entered(bots: list[BotSpec], run: Run) -> list[BotSpec]:
    if run.settings.anonymous:
        aliases = public_names(run, [bot.key for bot in bots])
        bots = [replace(bot, alias=aliases[bot.key]) for bot in bots]
    if not run.rules.batches_by_default:
        bots = [replace(bot, batch=bool(bot.batch or bot.findings.takes_batches)) for bot in bots]
    return bots
