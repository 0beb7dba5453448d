"""Playing one run's matches on a Dask worker: preparing the bots, and refereeing."""

import os
from collections import defaultdict

import trio
from msgspec.structs import replace

from blottleships.config.settings import Settings
from blottleships.entries.prepare.pipeline import prepare
from blottleships.model.records import BotSpec, MatchOrder, MatchRecord, Reason
from blottleships.sandbox.installations import SYSTEM
from blottleships.sandbox.paths import nearest
from blottleships.tournament.cluster.cache import bot_here, cache_folder, folder_for
from blottleships.tournament.cluster.messages import (
    Answer,
    Job,
    PackedBot,
    RunSettings,
    set_by_the_run,
)
from blottleships.tournament.workers import Workers


class Executor:
    def __init__(self, run: RunSettings, workers: Workers) -> None:
        self._run = run
        self._workers = workers
        self._prepared: dict[str, tuple[PackedBot, BotSpec]] = {}
        self._preparing: dict[str, trio.Lock] = defaultdict(trio.Lock)

    async def play(self, job: Job) -> Answer:
        hashes = {packed.files for packed in job.bots.values() if packed.files}
        answer = Answer(missing=[files for files in hashes if not os.path.isdir(folder_for(files))])
        for index, order in enumerate(() if answer.missing else job.orders):
            if answer.seconds >= job.seconds:
                break
            first, second = [await self._here(bot, job, answer) for bot in order.bots]
            if first.key not in answer.unfit and second.key not in answer.unfit:
                began = trio.current_time()
                record = await self._workers.play(replace(order, bots=(first, second)))
                answer.seconds += trio.current_time() - began
                # What a bot lacks may be missing from this machine alone.
                if no_shows := _no_shows(order, record):
                    answer.unfit |= no_shows
                else:
                    answer.records[index] = record
        return answer

    async def _here(self, bot: BotSpec, job: Job, answer: Answer) -> BotSpec:
        if bot.problem:
            return bot
        packed = job.bots[bot.key]
        async with self._preparing[bot.key]:
            # In an arena, a key comes to stand for a new version.
            if bot.key not in self._prepared or self._prepared[bot.key][0] != packed:
                self._prepared[bot.key] = packed, await self._prepare(packed, answer)
        _, spec = self._prepared[bot.key]
        if spec.problem:
            answer.unfit[bot.key] = spec.problem
        return replace(spec, build_log="", **set_by_the_run(bot))

    async def _prepare(self, packed: PackedBot, answer: Answer) -> BotSpec:
        bot = bot_here(packed)
        if absent := [path for path in bot.read if not os.path.exists(path)]:
            return BotSpec(key=bot.key, problem=f"Its `read` path {absent[0]} is not there.")
        if self._run.sandbox != "off" and nearest(cache_folder(), {*SYSTEM, *bot.read}):
            return BotSpec(key=bot.key, problem=f"It could read the entries in {cache_folder()}.")
        return (await prepare([bot], self._settings(packed), answer.warnings.append))[0]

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
    """By key, why each bot that ought to have started did not."""
    found: dict[str, str] = {}
    for fault in (fault for game in record.games for fault in game.faults):
        bot = order.bots[fault.side]
        if fault.reason is Reason.NO_SHOW and not bot.problem:
            last_line = fault.stderr.strip().rpartition("\n")[2]
            found.setdefault(bot.key, f"{fault.message} {last_line}".strip())
    return found
