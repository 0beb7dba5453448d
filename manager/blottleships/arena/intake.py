"""Bringing versions to the ladder: new uploads, earlier versions, and those that lost their files.

The database says which versions are `wanted`. Each one that is not ready to play has a job of its
own, which tries until there is a verdict. So a restart loses nothing, and no job waits for another
job's trouble.
"""

import re
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import partial
from typing import NoReturn, TypeVar, TypeVarTuple

import msgspec
import trio

from blottleships.arena import limits
from blottleships.arena.checks import build_steps, step
from blottleships.arena.ladder import Ladder
from blottleships.arena.messages import Refusal
from blottleships.arena.preparer import Built, Preparer
from blottleships.arena.retries import pause_after, reason_for, until_done
from blottleships.arena.uploads import store_upload
from blottleships.config.settings import BotSettings
from blottleships.entries.errors import FilesLost
from blottleships.errors import BlottleshipsError, ManagerTrouble, first_cause
from blottleships.model.verdicts import Step
from blottleships.store.arena import versions
from blottleships.store.arena.versions import Version
from blottleships.store.models import Run
from blottleships.store.sqlite.database import Database
from blottleships.store.sqlite.threads import write_in_thread
from blottleships.text import printable
from blottleships.tournament.qualifiers import how_to_stop_waiting

T = TypeVar("T")
Rest = TypeVarTuple("Rest")


@dataclass
class Job:
    bot: str
    source: Version | BotSettings
    """An upload, or a `[bots.NAME]` bot."""
    is_awaited: bool = True
    """Whether the ranking waits for it. False if a later version has passed."""
    steps: list[Step] = field(default_factory=list)
    failures: int = 0
    trouble: str = ""
    scope: trio.CancelScope = field(default_factory=trio.CancelScope)

    @property
    def key(self) -> int | str:
        return self.source.id if isinstance(self.source, Version) else self.bot

    @property
    def name(self) -> str:
        number = f": version {self.source.number}" if isinstance(self.source, Version) else ""
        return printable(self.bot) + number


class Intake:
    def __init__(
        self,
        database: Database,
        run: Run,
        preparer: Preparer,
        ladder: Ladder,
        say: Callable[[str], None],
    ) -> None:
        self.jobs: dict[int | str, Job] = {}
        self._database = database
        self._run = run
        self._preparer = preparer
        self._ladder = ladder
        self._say = say
        self._house = {bot.key: bot for bot in run.settings.bots}
        """The `[bots.NAME]` bots, except those that cannot play."""
        self._storing = 0
        """How many uploads and choices are on their way to the database."""
        self._to_look_at = deque([*self._house, *versions.versions_by_bot(database, run)])
        self._asked = trio.Event()
        # The database, the ladder and the jobs change together.
        self._deciding = trio.Lock()
        ladder.on_setback = self._look_soon

    @property
    def is_closed(self) -> bool:
        deadline = self._run.settings.deadline
        return deadline is not None and datetime.now(UTC) >= deadline

    @property
    def is_empty(self) -> bool:
        return not (self.awaited() or self._to_look_at or self._storing)

    def awaited(self) -> list[Job]:
        """The jobs that can still change the ranking."""
        out = self._ladder.disqualified
        return [job for job in self.jobs.values() if job.is_awaited and job.bot not in out]

    def ahead_of(self, version: Version) -> int:
        """How many other entrants' uploads will be checked first."""
        jobs = [job for job in list(self.jobs.values()) if not (job.steps or job.trouble)]
        place = next((n for n, job in enumerate(jobs) if job.key == version.id), 0)
        return len({job.bot for job in jobs[:place]} - {version.bot, *self._house})

    def trouble_of(self, version: Version) -> str:
        """Why it waits, for its entrant: with no path or address."""
        trouble = job.trouble if (job := self.jobs.get(version.id)) else ""
        return step("note", re.sub(r"\w+://\S+", "...", trouble)).title

    def require_open(self, bot: str) -> None:
        if self.is_closed and (deadline := self._run.settings.deadline):
            closed = f"{deadline.astimezone(UTC):%Y-%m-%d %H:%M} UTC"
            raise Refusal(403, f"The deadline has passed. Uploads closed at {closed}.")
        if reason := self._ladder.disqualified.get(bot):
            raise Refusal(403, f"You are disqualified: {reason}")

    async def upload(self, bot: str, name: str, content: bytes) -> Version:
        """When this returns, the upload is in the database."""
        self.require_open(bot)
        give_up = trio.current_time() + limits.STORING_SECONDS
        with self._storing_for(bot):
            while True:
                try:
                    return await self._write(store_upload, bot, name, content)
                except BlottleshipsError as error:
                    if isinstance(error, Refusal) or trio.current_time() > give_up:
                        raise
                await trio.sleep(1)

    async def go_back_to(self, version: Version) -> None:
        """When this returns, the choice is in the database."""
        if version.state != "accepted" or version.size is None:
            raise Refusal(
                409, "That version was not accepted, or was deleted. Choose another version."
            )
        with self._storing_for(version.bot):
            await self._write(versions.choose, version)

    async def run(self) -> NoReturn:
        async with trio.open_nursery() as nursery:
            while True:
                self._asked = trio.Event()
                while self._to_look_at:
                    look = partial(self._look_at, self._to_look_at[0], nursery)
                    await until_done("read the versions", look, self._warn)
                    self._to_look_at.popleft()
                await self._asked.wait()
        raise AssertionError

    @contextmanager
    def _storing_for(self, bot: str) -> Iterator[None]:
        """The arena cannot finish until the bot's new choice is stored and has been looked at."""
        self._storing += 1
        try:
            yield
        finally:
            self._storing -= 1
            self._look_soon(bot)

    async def _write(self, write: Callable[[Database, Run, *Rest], T], *rest: *Rest) -> T:
        return await write_in_thread(write, self._database, self._run, *rest)

    def _warn(self, message: str) -> None:
        self._say(f"Warning: {message}")

    def _look_soon(self, bot: str) -> None:
        self._to_look_at.append(bot)
        self._asked.set()

    async def _look_at(self, bot: str, nursery: trio.Nursery) -> None:
        """Start the jobs that the bot needs, and stop those that it no longer needs."""
        async with self._deciding:
            needed = {job.key: job for job in await self._needed_jobs(bot)}
            for job in [job for job in self.jobs.values() if job.bot == bot]:
                if job.key in needed:
                    job.is_awaited = needed.pop(job.key).is_awaited
                else:
                    self.jobs.pop(job.key).scope.cancel()
            for job in needed.values():
                self.jobs[job.key] = job
                nursery.start_soon(self._do, job)

    async def _needed_jobs(self, bot: str) -> list[Job]:
        if bot in self._house:
            return [] if self._ladder.ready_version(bot) else [Job(bot, self._house[bot])]
        own = await trio.to_thread.run_sync(versions.versions_of, self._database, self._run, bot)
        own = [version for version in own if version.file_name]
        ready, awaited = self._ladder.ready_version(bot), versions.awaited(own)
        return [
            Job(bot, version, version in awaited, trouble=version.trouble or "")
            for version in versions.wanted(own)
            if version.id != (ready and ready.id)
        ]

    async def _do(self, job: Job) -> None:
        with job.scope:
            is_standing = not isinstance(job.source, Version) or job.source.standing
            if is_standing and (setback := self._ladder.setbacks.get(job.bot)):
                job.failures = setback.failures - 1
                await self._wait_after(job, setback.error)
            while True:
                try:
                    return await self._attempt(job)
                except Exception as error:
                    # Even a bug of ours that one upload sets off must not stop the others.
                    await self._wait_after(job, error)

    async def _wait_after(self, job: Job, error: Exception) -> None:
        job.failures += 1
        reason = reason_for(error)
        if job.failures == 1:
            # Lost files are made again at once, so nobody needs to know.
            is_news = not isinstance(first_cause(error), FilesLost)
        else:
            is_news = reason != job.trouble
        if is_news:
            await self._report_trouble(job, reason)
        await trio.sleep(pause_after(job.failures))

    async def _report_trouble(self, job: Job, reason: str) -> None:
        job.trouble = reason
        message = f"{job.name} is waiting, and will be tried again. {reason}"
        if isinstance(job.source, Version):
            # The trouble may be a full disk, and then it cannot be stored.
            with suppress(BlottleshipsError):
                await self._write(versions.note_trouble, job.source, reason)
            if job.is_awaited:
                message += f" {how_to_stop_waiting(self._run, job.bot)}"
        else:
            message += (
                " If you cannot fix this, remove the bot from the settings file, and restart."
            )
        self._warn(message)

    async def _attempt(self, job: Job) -> None:
        source, steps = job.source, job.steps
        steps.clear()
        built = await self._preparer.build(source)
        if isinstance(source, Version) and source.needs_check:
            steps += [step("note", note) for note in built.bot.found.notes]
            if problem := built.bot.found.problem:
                steps.append(step("fail", "Contains a bot that the arena can run", detail=problem))
            else:
                steps += build_steps(built.spec)
            if not built.spec.problem:
                await self._preparer.check(built, self._run.settings.match_settings, steps.append)
        await built.require_whole()
        async with self._deciding:
            if isinstance(source, Version):
                await self._decide(job, source, built)
            else:
                await self._decide_for_house(built)
            del self.jobs[job.key]
            self._look_soon(job.bot)

    async def _decide(self, job: Job, version: Version, built: Built) -> None:
        if failed := next((each for each in job.steps if each.grade == "fail"), None):
            await self._write(versions.refuse, version, job.steps)
            await self._ladder.leave(version)
            self._say(f"{job.name} is refused. It failed this check: {failed.title}.")
        elif built.spec.problem:
            # Its files and the settings are as they were, so this machine has changed.
            raise ManagerTrouble(f"It passed the checks, but now: {built.spec.problem}")
        elif not await self._accept(version, built, job.steps if version.needs_check else None):
            self._say(f"{job.name} is accepted, but a later version is playing.")
        elif job.trouble or version.needs_check or not version.standing:
            self._say(f"{job.name} is playing.")

    async def _decide_for_house(self, built: Built) -> None:
        bot, spec = built.bot, built.spec
        last = self._ladder.standing.get(bot.key)
        if spec.problem:
            await self._write(versions.retire, bot.key, spec.problem)
            del self._house[bot.key]
            if last:
                await self._ladder.leave(last)
            self._warn(f"{printable(bot.key)} cannot play: {spec.problem}")
            return
        identity = msgspec.json.encode((spec.content_hash, bot.sample, bot.connect, bot.env))
        if not last or last.digest != versions.digest_of(identity):
            last = await self._write(versions.add_version, bot.key, "", identity)
        await self._accept(last, built, None)

    async def _accept(self, version: Version, built: Built, steps: list[Step] | None) -> bool:
        stands = await self._write(
            versions.accept, version, built.bot, built.spec.content_hash, steps
        )
        if stands:
            await self._ladder.enter(version, built)
        return stands
