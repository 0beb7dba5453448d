"""Starting the parts of an arena, and running them until the arena is stopped."""

import socket
import ssl
from collections.abc import Callable
from contextlib import AsyncExitStack, aclosing
from typing import NamedTuple, NoReturn

import trio

from blottleships.arena.accounts import arena_run
from blottleships.arena.checks import CheckProcess
from blottleships.arena.intake import Intake
from blottleships.arena.ladder import Ladder
from blottleships.arena.uploads import Preparer
from blottleships.arena.web.app import ArenaSite
from blottleships.config.settings import Settings, TournamentSettings
from blottleships.errors import BlottleshipsError, SettingsError
from blottleships.players.launcher import Launcher
from blottleships.players.remote.connection import server_context
from blottleships.report.live.http import serve_http
from blottleships.sandbox.bubblewrap import find_bubblewrap
from blottleships.store.arena.accounts import set_finished, token_hashes
from blottleships.store.models import Run
from blottleships.store.runs import find_run, update_settings
from blottleships.store.sqlite.database import Database, open_database
from blottleships.store.sqlite.locks import run_lock
from blottleships.store.sqlite.threads import write_in_thread
from blottleships.system.ports import open_port
from blottleships.system.waiting import noting_slowness
from blottleships.text import counted, joined_address, printable
from blottleships.tournament.entrants import Entrants
from blottleships.tournament.match_orders import random_seed
from blottleships.tournament.workers import open_workers

_LOOK_SECONDS = 1.0
_TIDY_SECONDS = 30.0
_WORKERS_NICENESS = 10


class ArenaOptions(NamedTuple):
    bind: str | None = None
    port: int | None = None
    workers: int | None = None
    pin: bool = True
    cluster: str | None = None


def run_arena(
    settings: Settings, arena: TournamentSettings, options: ArenaOptions, say: Callable[[str], None]
) -> NoReturn:
    if settings.sandbox != "off" and isinstance(why := find_bubblewrap(), str):
        raise BlottleshipsError(
            f"an arena runs uploaded programs, so it needs the sandbox, but {why}. "
            "Run `blottleships doctor` to see how to fix this. If you trust every entrant with "
            'all your files, you can set sandbox = "off" instead.'
        )
    listen = arena.listen
    assert listen
    tls = server_context(listen.tls_certificate, listen.tls_key) if listen.tls_certificate else None
    port = listen.port if options.port is None else options.port
    with (
        open_database(settings.database, create=True) as database,
        run_lock(database.path, arena.name),
        open_port(options.bind or listen.host, port) as listener,
    ):
        run = arena_run(database, arena)
        if both := token_hashes(database, run).keys() & {bot.key for bot in arena.bots}:
            raise SettingsError(
                f"[bots.{printable(min(both))}] has the same name as an entrant. Rename the bot."
            )
        update_settings(database, run, arena)
        run = find_run(database, run.id)
        # Otherwise Ctrl-C could interrupt any line of Hypercorn, and leave a nursery half closed.
        arguments = database, run, settings, options, listener, tls, say
        trio.run(_serve, *arguments, restrict_keyboard_interrupt_to_checkpoints=True)


async def _serve(
    database: Database,
    run: Run,
    settings: Settings,
    options: ArenaOptions,
    listener: socket.socket,
    tls: ssl.SSLContext | None,
    say: Callable[[str], None],
) -> NoReturn:
    def warn(message: str) -> None:
        say(f"Warning: {message}")

    assert run.seed is not None
    async with AsyncExitStack() as stack:
        enter = stack.enter_async_context
        pin = options.pin and settings.pin
        workers = await enter(open_workers(options.workers, pin, nice=_WORKERS_NICENESS))
        launcher = await enter(Launcher())
        cluster = None
        if options.cluster:
            from blottleships.tournament.cluster.coordinator_side import open_cluster

            cluster = await enter(open_cluster(options.cluster, [], [], settings, warn))
        entrants = Entrants(
            [], run.settings.match_settings, run.seed, workers, launcher, cluster, warn
        )
        # Otherwise a persistent bot would repeat its fleets after each restart.
        entrants.persistent_seed = random_seed()
        await enter(aclosing(entrants))
        ladder = Ladder(database, run, entrants, cluster, warn)
        preparer = Preparer(database, run, settings, warn)
        intake = Intake(preparer, ladder, say)
        site = ArenaSite(database, run, ladder, intake, settings.publish_stderr, warn)
        checkers = [await enter(aclosing(CheckProcess(pin))) for _ in range(max(2, workers.count))]
        nursery = await enter(trio.open_nursery())
        await ladder.follow_disqualifications()
        with noting_slowness(say, "Building the versions that are playing."):
            await intake.start_standing()
        nursery.start_soon(serve_http, site, listener, tls)
        nursery.start_soon(site.public.pages.follow)
        invited = sum(map(bool, token_hashes(database, run).values()))
        _announce(run, invited, listener, tls is not None, say)
        if settings.sandbox == "off":
            warn('with sandbox = "off", any entrant can read, change and delete your files.')
        nursery.start_soon(ladder.play)
        nursery.start_soon(ladder.keep_rating)
        for checker in checkers:
            nursery.start_soon(intake.keep_checking, checker)
        nursery.start_soon(_keep_tidy, preparer, ladder, intake, warn)
        await _follow_state(database, run, ladder, intake, say)
    raise AssertionError


def _announce(
    run: Run, invited: int, listener: socket.socket, tls: bool, say: Callable[[str], None]
) -> None:
    host, port = listener.getsockname()[:2]
    url = f"{'https' if tls else 'http'}://{joined_address(host, port)}/"
    say(f"The arena {printable(run.name)} (run {run.id}) is at {url}")
    say(
        f"{counted(invited, 'entrant has', 'entrants have')} a token. "
        "To add more, run `blottleships invite NAME...`.\n"
        "Press Ctrl-C to stop the arena. Nothing will be lost."
    )
    if not (tls or host.startswith("127.") or host == "::1"):
        say("Warning: tokens are not encrypted. Set tls_certificate, or use an HTTPS proxy.")


async def _follow_state(
    database: Database, run: Run, ladder: Ladder, intake: Intake, say: Callable[[str], None]
) -> NoReturn:
    was_idle, was_over = False, run.status == "finished"
    while True:
        await trio.sleep(_LOOK_SECONDS)
        idle = ladder.is_settled and intake.is_empty
        over = intake.is_closed and (idle or was_over)
        if over != was_over:
            await write_in_thread(set_finished, database, run, over)
        if over and not (was_over and was_idle):
            say(
                "The deadline has passed, and the ranking is settled. "
                f'To play a final, add a tournament with from = "{printable(run.name)}".'
            )
        elif idle and not was_idle and len(ladder.standing) > 1:
            say("The ranking is settled. No more matches are needed until the next upload.")
        was_idle, was_over = idle, over


async def _keep_tidy(
    preparer: Preparer, ladder: Ladder, intake: Intake, warn: Callable[[str], None]
) -> NoReturn:
    while True:
        try:
            await preparer.keep_only(lambda: [*ladder.in_use(), *intake.queued()])
        except (BlottleshipsError, OSError) as error:
            warn(f"The files of old versions could not be deleted: {error}")
        await trio.sleep(_TIDY_SECONDS)
