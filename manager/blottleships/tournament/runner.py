"""Running one tournament from its settings to its last stored match."""

import itertools
from collections.abc import Callable, Iterator, Mapping
from contextlib import AsyncExitStack, aclosing

import trio
from msgspec import Struct

from blottleships.config.settings import Settings, TournamentSettings
from blottleships.entries.preparation import prepare
from blottleships.formats import check_schedule, due, match_count
from blottleships.players.launcher import Launcher
from blottleships.records import MatchRecord, Pairing
from blottleships.results.standings import standings
from blottleships.store.database import Database, open_database
from blottleships.store.lock import run_lock
from blottleships.store.matches import match_results, mishandled_opponent
from blottleships.store.recording import add_match
from blottleships.store.runs import entrants_of
from blottleships.store.stored import Run
from blottleships.store.writes import close_run, finish_run, introduce
from blottleships.tournament.dispatch import play_all
from blottleships.tournament.field import Field
from blottleships.tournament.observer import Observer
from blottleships.tournament.open_files import make_room
from blottleships.tournament.resuming import confirm_entrants, new_run, run_to_resume
from blottleships.tournament.workers import open_workers


class RunOptions(Struct, frozen=True, kw_only=True):
    workers: int | None = None
    seed: int | None = None
    fresh: bool = False
    pin: bool = True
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
    check_schedule(tournament.schedule, [bot.key for bot in tournament.bots])
    with (
        open_database(settings.database, create=True) as database,
        run_lock(database.path, tournament.name),
    ):
        run = trio.run(_open_and_play, database, settings, tournament, options, observer)
        publish(database, run)
        close_run(database, run)
    return run


async def _open_and_play(
    database: Database,
    settings: Settings,
    tournament: TournamentSettings,
    options: RunOptions,
    observer: Observer,
) -> Run:
    """Whatever can refuse comes before the run is stored, so that a refusal leaves no trace."""
    run = None if options.fresh else run_to_resume(database, tournament, options.seed)
    async with AsyncExitStack() as stack:
        enter = stack.enter_async_context
        workers = await enter(open_workers(options.workers, options.pin and settings.pin))
        make_room(tournament.bots, workers.count)
        workers.start_early(len(tournament.bots))
        launcher = await enter(Launcher())
        dial_in = cluster = None
        if tournament.listen and options.tokens:
            from blottleships.players.remote.dial_in import open_dial_in

            dial_in = await enter(open_dial_in(tournament.listen, dict(options.tokens)))
            launcher.next_caller = dial_in.next_link
        bots = await prepare(tournament.bots, settings, observer.warn)
        if run:
            confirm_entrants(database, run, bots, observer.warn)
        if options.cluster:
            from blottleships.tournament.cluster import open_cluster

            cluster = await enter(
                open_cluster(options.cluster, tournament.bots, bots, settings, observer.warn)
            )
        run = run or new_run(database, tournament, bots, options.seed)
        assert run.seed is not None
        field = Field(bots, tournament.terms, run.seed, workers, launcher, cluster)
        await enter(aclosing(field))
        coordinator = _Coordinator(database, run, field, observer)
        if run.status == "unfinished":
            if dial_in:
                await dial_in.gather(lambda missing: observer.waiting(dial_in.address, missing))
            await coordinator.greet_all()
            await coordinator.play()
        await coordinator.tell_positions()
        return run


class _Coordinator:
    def __init__(self, database: Database, run: Run, field: Field, observer: Observer) -> None:
        self._database = database
        self._run = run
        self._field = field
        self._observer = observer
        self._schedule = run.settings.schedule
        self._entrants = list(field.bots)
        self._finished = match_results(database, run)
        self._one_writer = trio.CapacityLimiter(1)
        for bot in mishandled_opponent(database, run):
            field.withhold_opponent(bot)
        observer.began(run, len(self._finished), match_count(self._schedule, self._entrants))

    async def greet_all(self) -> None:
        async def check(bot: str) -> None:
            greeting = await self._field.greet(bot)
            if greeting.introduction:
                introduce(self._database, self._run, bot, greeting.introduction)
            if greeting.fault:
                self._observer.cannot_start(bot, greeting.fault)

        async with trio.open_nursery() as nursery:
            for bot in self._entrants:
                nursery.start_soon(check, bot)

    async def play(self) -> None:
        self._observer.playing()
        # In a thread, because pairing a large Swiss round takes seconds.
        while pairings := await trio.to_thread.run_sync(self._next_pairings):
            await play_all(pairings, self._field, self._keep)
        finish_run(self._database, self._run)

    async def tell_positions(self) -> None:
        entrants = entrants_of(self._database, self._run)
        disqualified = {entrant.bot for entrant in entrants if entrant.disqualified is not None}
        ever_spoke = {entrant.bot for entrant in entrants if entrant.iam is not None}
        async with trio.open_nursery() as nursery:
            for standing in standings(self._schedule, self._entrants, self._finished, disqualified):
                if standing.bot in ever_spoke:
                    nursery.start_soon(self._field.greet, standing.bot, standing.position)

    def _next_pairings(self) -> Iterator[Pairing] | None:
        pairings = due(self._schedule, self._entrants, self._finished)
        first = next(pairings, None)
        return itertools.chain([first], pairings) if first else None

    async def _keep(self, record: MatchRecord) -> None:
        # Shielded: a match that has been played is stored, even on the way out.
        with trio.CancelScope(shield=True):
            await trio.to_thread.run_sync(
                add_match, self._database, self._run, record, limiter=self._one_writer
            )
        self._finished.append(record.result)
        self._observer.stored(record)
