"""What runs on a Dask worker: the functions that Dask calls, and the preparing and playing of bots.

Each run has a Trio loop in its own thread there. Matches are played in separate processes, as in a
local run. So they do not share Dask's interpreter lock, and they end when the Dask worker ends.
"""

import os
import pickle
import threading
from collections import defaultdict
from concurrent.futures import Future

import trio
from msgspec.structs import replace

from blottleships.config.settings import Settings
from blottleships.entries.errors import HeldUp, MissingTool
from blottleships.entries.prepare.pipeline import prepare
from blottleships.errors import BlottleshipsError, ManagerTrouble
from blottleships.model.records import BotSpec, MatchOrder, MatchRecord, Reason
from blottleships.sandbox.bubblewrap import find_bubblewrap
from blottleships.sandbox.paths import SYSTEM, nearest
from blottleships.tournament.cluster.messages import (
    Answer,
    Job,
    PackedBot,
    RunSettings,
    set_by_the_run,
)
from blottleships.tournament.cluster.packed_bots import bot_here, cache_folder, is_unpacked
from blottleships.tournament.workers import Workers, open_workers

# A coordinator that was killed never says that its run is over.
_IDLE_TIME = 600.0

_threads: dict[str, "_RunThread"] = {}
_in_play: set[str] = set()
_lock = threading.Lock()


def play(job_bytes: bytes, threads: int) -> bytes:
    job: Job = pickle.loads(job_bytes)
    with _lock:
        if job.run.id not in _threads:
            _threads[job.run.id] = _RunThread(job.run, threads)
        answer = _threads[job.run.id].begin(job)
        _in_play.add(job.id)
    try:
        return pickle.dumps(answer.result())
    finally:
        with _lock:
            _in_play.discard(job.id)


def jobs_in_play() -> list[str]:
    with _lock:
        return list(_in_play)


def end_run(run: str) -> None:
    """Stop everything that the run is still doing on this worker."""
    with _lock:
        if thread := _threads.pop(run, None):
            thread.end()


def sandbox_trouble() -> str | None:
    found = find_bubblewrap()
    return found if isinstance(found, str) else None


class _RunThread:
    """Its loop runs and takes jobs for as long as it is in `_threads`."""

    def __init__(self, run: RunSettings, threads: int) -> None:
        self._ready: Future[trio.lowlevel.TrioToken] = Future()
        threading.Thread(target=self._run, args=(run, threads), daemon=True).start()
        self._token = self._ready.result()

    def begin(self, job: Job) -> Future[Answer]:
        answer: Future[Answer] = Future()
        self._token.run_sync_soon(self._nursery.start_soon, self._play, job, answer)
        return answer

    def end(self) -> None:
        self._token.run_sync_soon(self._nursery.cancel_scope.cancel)

    def _run(self, run: RunSettings, threads: int) -> None:
        try:
            trio.run(self._serve, run, threads)
        except Exception as error:
            if self._ready.done():
                raise
            self._ready.set_exception(error)

    async def _serve(self, run: RunSettings, threads: int) -> None:
        async with (
            open_workers(threads, run.pin) as workers,
            trio.open_nursery() as self._nursery,
        ):
            self._executor = Executor(run, workers)
            self._ready.set_result(trio.lowlevel.current_trio_token())
            while True:
                self._used = False
                await trio.sleep(_IDLE_TIME)
                if not (self._used or self._nursery.child_tasks):
                    await trio.to_thread.run_sync(end_run, run.id)

    async def _play(self, job: Job, answer: Future[Answer]) -> None:
        self._used = True
        try:
            answer.set_result(await self._executor.play(job))
        except Exception as error:
            answer.set_exception(error)
        finally:
            if not answer.done():
                answer.set_exception(BlottleshipsError("the run has ended on this worker"))


class Executor:
    def __init__(self, run: RunSettings, workers: Workers) -> None:
        self._run = run
        self._workers = workers
        self._prepared: dict[str, tuple[PackedBot, BotSpec]] = {}
        self._preparing: dict[str, trio.Lock] = defaultdict(trio.Lock)

    async def play(self, job: Job) -> Answer:
        missing = {
            packed.files
            for key, packed in job.bots.items()
            if packed.files and not is_unpacked(packed.files, self._will_copy(key, packed))
        }
        answer = Answer(missing=list(missing))
        for index, order in enumerate(() if answer.missing else job.orders):
            if answer.seconds >= job.seconds:
                break
            first, second = [await self._here(bot, job, answer) for bot in order.bots]
            if first.key not in answer.unfit and second.key not in answer.unfit:
                began = trio.current_time()
                try:
                    record = await self._workers.play(replace(order, bots=(first, second)))
                except MissingTool as trouble:
                    users = (bot for bot in (first, second) if set(bot.tools) & set(trouble.tools))
                    answer.unfit |= {bot.key: str(trouble) for bot in users}
                    continue
                except ManagerTrouble:
                    # If files were lost, the next job makes them again.
                    for bot in (first, second):
                        self._prepared.pop(bot.key, None)
                    raise
                answer.seconds += trio.current_time() - began
                # The bot may need something that is missing only on this machine.
                if no_shows := _no_shows(order, record):
                    answer.unfit |= no_shows
                else:
                    answer.records[index] = record
        return answer

    def _will_copy(self, key: str, packed: PackedBot) -> bool:
        return key not in self._prepared and packed.bot.found.submitted is not None

    async def _here(self, bot: BotSpec, job: Job, answer: Answer) -> BotSpec:
        if bot.problem:
            return bot
        packed = job.bots[bot.key]
        async with self._preparing[bot.key]:
            # In an arena, the same key can later mean a new version.
            if bot.key not in self._prepared or self._prepared[bot.key][0] != packed:
                self._prepared[bot.key] = packed, await self._prepare(packed, answer)
        _, spec = self._prepared[bot.key]
        if spec.problem:
            answer.unfit[bot.key] = spec.problem
        return replace(spec, build_log="", **set_by_the_run(bot))

    async def _prepare(self, packed: PackedBot, answer: Answer) -> BotSpec:
        bot = bot_here(packed)
        if absent := [path for path in bot.read if not os.path.exists(path)]:
            return BotSpec(key=bot.key, problem=f"The `read` path {absent[0]} does not exist.")
        if self._run.sandbox != "off" and nearest(cache_folder(), {*SYSTEM, *bot.read}):
            return BotSpec(
                key=bot.key, problem=f"The bot could read the whole cache, {cache_folder()}."
            )
        try:
            return (await prepare([bot], self._settings(packed), answer.warnings.append))[0]
        except HeldUp as held_up:
            # Here a problem only sends the bot's matches to another machine.
            return BotSpec(key=bot.key, problem=held_up.causes[bot.key])

    def _settings(self, packed: PackedBot) -> Settings:
        """None of the three files exists. They only put the builds in the cache."""
        return Settings(
            path=os.path.join(cache_folder(), "tournaments.toml"),
            database=os.path.join(cache_folder(), "blottleships.db"),
            reports=os.path.join(cache_folder(), "reports"),
            sandbox=self._run.sandbox,
            build_time=self._run.build_time,
            token_variables=self._run.token_variables,
            private_files=packed.hidden,
        )


def _no_shows(order: MatchOrder, record: MatchRecord) -> dict[str, str]:
    """By key, why a bot that should have started did not start."""
    found: dict[str, str] = {}
    for fault in (fault for game in record.games for fault in game.faults):
        bot = order.bots[fault.side]
        if fault.reason is Reason.NO_SHOW and not bot.problem:
            last_line = fault.stderr.strip().rpartition("\n")[2]
            found.setdefault(bot.key, f"{fault.message} {last_line}".strip())
    return found
