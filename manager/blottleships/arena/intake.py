"""The queue of versions that wait to join the ladder: new uploads, and restored old ones."""

from collections import deque
from collections.abc import Callable
from datetime import UTC, datetime
from typing import NoReturn

import msgspec
import trio

from blottleships.arena.checks import CheckProcess, build_steps, step
from blottleships.arena.ladder import Ladder, Playing
from blottleships.arena.messages import Refusal
from blottleships.arena.uploads import Preparer, store_upload
from blottleships.config.settings import BotSettings
from blottleships.errors import BlottleshipsError
from blottleships.model.records import BotSpec
from blottleships.model.verdicts import Step
from blottleships.store.arena import versions
from blottleships.store.arena.versions import Version
from blottleships.store.sqlite.threads import write_in_thread
from blottleships.text import printable


class Intake:
    """Entrants take turns. Each entrant's versions are checked in order, one at a time."""

    def __init__(self, preparer: Preparer, ladder: Ladder, say: Callable[[str], None]) -> None:
        self.steps: dict[int, list[Step]] = {}
        """The steps so far of each version that is being checked, by the version's id."""
        self._database = preparer.database
        self._run = preparer.run
        self._preparer = preparer
        self._ladder = ladder
        self._say = say
        self._queues: dict[str, deque[Version]] = {}
        self._turns: deque[str] = deque()
        self._turn_waiting = trio.Semaphore(0)
        self._storing = 0
        for version in versions.waiting_versions(self._database, self._run):
            self._queue(version)

    @property
    def is_closed(self) -> bool:
        deadline = self._run.settings.deadline
        return deadline is not None and datetime.now(UTC) >= deadline

    @property
    def is_empty(self) -> bool:
        return not (self._queues or self._storing)

    def queued(self) -> list[Version]:
        return [version for queue in self._queues.values() for version in queue]

    def ahead_of(self, bot: str) -> int:
        return self._turns.index(bot) if bot in self._turns else 0

    def require_open(self, bot: str) -> None:
        if self.is_closed and (deadline := self._run.settings.deadline):
            closed = f"{deadline.astimezone(UTC):%Y-%m-%d %H:%M} UTC"
            raise Refusal(403, f"The deadline has passed. Uploads closed at {closed}.")
        if reason := self._ladder.disqualified.get(bot):
            raise Refusal(403, f"You are disqualified: {reason}")

    async def upload(self, bot: str, name: str, content: bytes) -> Version:
        """When this returns, the upload is in the database."""
        self.require_open(bot)
        self._storing += 1
        try:
            arguments = self._database, self._run, bot, name, content
            version = await write_in_thread(store_upload, *arguments)
        finally:
            self._storing -= 1
        self._queue(version)
        return version

    def go_back_to(self, version: Version) -> None:
        if version.state != "accepted" or version.size is None:
            raise Refusal(
                409, "That version was not accepted, or was deleted. Choose another version."
            )
        if version.bot in self._queues:
            raise Refusal(
                409, "Another of your versions is being checked. Try again when it is done."
            )
        self._queue(version)

    async def start_standing(self) -> None:
        """Start the settings file's bots, and the uploads that were playing at the last stop."""
        fixed = self._run.settings.bots
        standing = versions.standing_versions(self._database, self._run)
        uploaded = [version for version in standing if version.file_name]
        bots = [*fixed, *[await self._preparer.recognise(version) for version in uploaded]]
        specs = await self._preparer.prepare(bots)
        last = {version.bot: version for version in standing if not version.file_name}
        numbered = [
            self._fixed_version(bot, spec, last) for bot, spec in zip(fixed, specs, strict=False)
        ]
        for version in last.values():
            versions.retire(self._database, self._run, version)
        playing = []
        for version, bot, spec in zip([*numbered, *uploaded], bots, specs, strict=True):
            if spec.problem:
                log = f" The build log is {spec.build_log_path}" if spec.build_log_path else ""
                self._say(f"Warning: {printable(bot.key)} cannot play: {spec.problem}{log}")
            else:
                versions.make_standing(self._database, self._run, version, bot, spec.content_hash)
                playing.append(Playing(version, bot, spec))
        await self._ladder.enter(playing)

    async def keep_checking(self, checker: CheckProcess) -> NoReturn:
        """Several of these may run at once."""
        while True:
            await self._turn_waiting.acquire()
            queue = self._queues[bot := self._turns.popleft()]
            try:
                await self._take(queue[0], checker)
            except (BlottleshipsError, OSError) as error:
                # The upload is not to blame, so it stays in the queue.
                await self._ladder.pause("check uploads", error)
            else:
                self.steps.pop(queue.popleft().id)
            if queue:
                self._give_turn(bot)
            else:
                del self._queues[bot]

    def _queue(self, version: Version) -> None:
        if version.bot not in self._queues:
            self._give_turn(version.bot)
        self._queues.setdefault(version.bot, deque()).append(version)

    def _give_turn(self, bot: str) -> None:
        self._turns.append(bot)
        self._turn_waiting.release()

    def _fixed_version(self, bot: BotSettings, spec: BotSpec, last: dict[str, Version]) -> Version:
        """The bot's last version, which is removed from `last`. A new one if the bot changed."""
        identity = msgspec.json.encode((spec.content_hash, bot.sample, bot.connect, bot.env))
        if bot.key in last and last[bot.key].digest == versions.digest_of(identity):
            return last.pop(bot.key)
        return versions.add_version(self._database, self._run, bot.key, "", identity)

    async def _take(self, version: Version, checker: CheckProcess) -> None:
        steps = self.steps[version.id] = []
        is_new = version.state == "waiting"
        bot = await self._preparer.recognise(version)
        steps += [step("note", note) for note in bot.found.notes]
        if bot.found.problem:
            steps.append(
                step("fail", "Contains a bot that the arena can run", detail=bot.found.problem)
            )
        else:
            [spec] = await self._preparer.prepare([bot])
            steps += build_steps(spec)
            if is_new and not spec.problem:
                await checker.check(spec, self._run.settings.match_settings, steps.append)
        who = f"{printable(version.bot)}: version {version.number}"
        if failed := next((each for each in steps if each.grade == "fail"), None):
            if is_new:
                await write_in_thread(versions.refuse, self._database, version, steps)
            self._say(f"{who} is refused. It failed this check: {failed.title}.")
            return
        standing = self._database, self._run, version, bot, spec.content_hash
        await write_in_thread(versions.make_standing, *standing, steps if is_new else None)
        await self._ladder.enter([Playing(version, bot, spec)])
        self._say(f"{who} is playing.")
