"""Playing one run's matches on a Dask worker: preparing the bots, and refereeing."""

import os
from collections import defaultdict

import trio
from msgspec.structs import replace

from blottleships.config.settings import Settings
from blottleships.entries.preparation import prepare
from blottleships.records import BotSpec, Reason
from blottleships.sandbox.installations import SYSTEM
from blottleships.sandbox.paths import nearest
from blottleships.tournament.cluster.cache import bot_here, cache_folder, folder_for
from blottleships.tournament.cluster.messages import Answer, Event, Job, PackedBot
from blottleships.tournament.workers import Workers


class Executor:
    def __init__(self, event: Event, workers: Workers) -> None:
        self._event = event
        self._workers = workers
        self._specs: dict[str, BotSpec] = {}
        self._preparing: dict[str, trio.Lock] = defaultdict(trio.Lock)

    async def play(self, job: Job) -> Answer:
        hashes = {packed.files for packed in job.bots.values() if packed.files}
        answer = Answer(missing=[files for files in hashes if not os.path.isdir(folder_for(files))])
        if answer.missing:
            return answer
        specs = {key: await self._spec(packed, answer) for key, packed in job.bots.items()}
        answer.unfit = {key: spec.problem for key, spec in specs.items() if spec.problem}
        if answer.unfit:
            return answer
        first, second = (
            replace(specs.get(bot.key, bot), hears_opponent=bot.hears_opponent)
            for bot in job.order.bots
        )
        record = await self._workers.play(replace(job.order, bots=(first, second)))
        # What a bot lacks may be missing from this machine alone, so a no-show is not judged here.
        for fault in (fault for game in record.games for fault in game.faults):
            key = job.order.bots[fault.side].key
            if fault.reason is Reason.NO_SHOW and key in specs:
                last_line = fault.stderr.strip().rpartition("\n")[2]
                answer.unfit.setdefault(key, f"{fault.message} {last_line}".strip())
        answer.record = None if answer.unfit else record
        return answer

    async def _spec(self, packed: PackedBot, answer: Answer) -> BotSpec:
        bot = bot_here(packed)
        if absent := [path for path in bot.read if not os.path.exists(path)]:
            return BotSpec(key=bot.key, problem=f"Its `read` path {absent[0]} is not there.")
        if self._event.sandbox != "off" and nearest(cache_folder(), {*SYSTEM, *bot.read}):
            return BotSpec(key=bot.key, problem=f"It could read the entries in {cache_folder()}.")
        async with self._preparing[bot.key]:
            if bot.key not in self._specs:
                settings = self._settings(packed)
                specs = await prepare([bot], settings, answer.warnings.append)
                self._specs[bot.key] = specs[0]
        return self._specs[bot.key]

    def _settings(self, packed: PackedBot) -> Settings:
        """None of the three files exists. They only put the builds in the cache."""
        return Settings(
            path=os.path.join(cache_folder(), "tournaments.toml"),
            database=os.path.join(cache_folder(), "blottleships.db"),
            reports=os.path.join(cache_folder(), "reports"),
            sandbox=self._event.sandbox,
            build_time=self._event.build_time,
            token_variables=self._event.token_variables,
            private_files=packed.hidden,
        )
