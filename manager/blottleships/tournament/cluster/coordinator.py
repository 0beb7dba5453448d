"""Sending each match to a Dask worker that can play it."""

import secrets
import tempfile
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import asynccontextmanager, suppress

import msgspec
import trio

from blottleships.config.settings import BotSettings, Settings
from blottleships.entries.problem import Unplayable
from blottleships.records import BotSpec, MatchOrder, MatchRecord
from blottleships.text import printable
from blottleships.tournament.cluster import cache, tasks
from blottleships.tournament.cluster.crew import Crew, Hand
from blottleships.tournament.cluster.messages import Answer, Event, Job, Parcel
from blottleships.tournament.cluster.packing import Packer
from blottleships.tournament.cluster.scheduler import Scheduler, explain, open_scheduler

MOST_IN_FLIGHT = 2048
_MOST_LOST_WORKERS = 5
_LEAVING_TIME = 3.0
# Long enough for the roll to show whether a failure was the worker's going.
_BENEFIT_OF_DOUBT = 2.0


class Cluster:
    def __init__(
        self, scheduler: Scheduler, settings: Settings, packer: Packer, warn: Callable[[str], None]
    ) -> None:
        self._scheduler = scheduler
        self._packer = packer
        self._warn = warn
        self._said: set[object] = set()
        self._parcels: dict[str, Parcel] = {}
        self.crew = Crew(scheduler, settings.sandbox, warn)
        self._event = Event(
            id=secrets.token_hex(16),
            sandbox=settings.sandbox,
            pin=settings.pin,
            build_time=settings.build_time,
            token_variables=settings.token_variables,
        )

    @property
    def capacity(self) -> int:
        """How many matches to keep in flight. It changes as workers come and go."""
        return min(MOST_IN_FLIGHT, max(1, sum(hand.places for hand in self.crew.hands.values())))

    async def pack(self, bot: BotSettings, spec: BotSpec) -> None:
        try:
            self._parcels[bot.key] = await trio.to_thread.run_sync(self._packer.pack, bot, spec)
        except Unplayable as why:
            self._warn(f"'{bot.key}' plays on this machine: {explain(why)}.")

    async def play(self, order: MatchOrder) -> MatchRecord | None:
        """None if no worker can play it, so that it must be played locally."""
        keys = [bot.key for bot in order.bots if bot.problem is None]
        if not all(key in self._parcels for key in keys):
            return None
        job = Job(event=self._event, order=order, parcels={key: self._parcels[key] for key in keys})
        lost = 0
        while keys and lost < _MOST_LOST_WORKERS and (hand := await self._free_hand(keys)):
            try:
                with hand.errand():
                    if record := await self._attempt(hand, job):
                        return record
                    continue
                lost += 1
            finally:
                self.crew.announce()
        return None

    async def leave(self) -> None:
        async def tell(address: str) -> None:
            with suppress(Exception):
                await self._scheduler.ask(address, tasks.leave, self._event.id)

        with trio.move_on_after(_LEAVING_TIME, shield=True):
            async with trio.open_nursery() as nursery:
                for address in self.crew.hands if self._scheduler.connected else ():
                    nursery.start_soon(tell, address)

    async def _free_hand(self, keys: list[str]) -> Hand | None:
        """The least busy worker that may run these bots, once it has room."""
        while True:
            hands = self.crew.hands.values()
            able = [hand for hand in hands if hand.cannot_run.keys().isdisjoint(keys)]
            if hands and not able:
                for key in keys:
                    if all(key in hand.cannot_run for hand in hands):
                        self._warn_once(key, f"No worker can run '{key}', so it plays here.")
                return None
            if free := [hand for hand in able if len(hand.errands) < hand.places]:
                return min(free, key=lambda hand: len(hand.errands) / hand.places)
            await self.crew.change.wait()

    async def _attempt(self, hand: Hand, job: Job) -> MatchRecord | None:
        """Either a record, or the worker is marked as unable to run one of the bots."""
        try:
            answer = await self._ask(hand, job)
            if answer.missing:
                await self._send(hand, answer.missing)
                answer = await self._ask(hand, job)
            if answer.missing:
                answer.unfit = dict.fromkeys(job.parcels, "files vanished from its cache")
        except Exception as error:
            await trio.sleep(_BENEFIT_OF_DOUBT)
            answer = Answer(unfit=dict.fromkeys(job.parcels, explain(error)))
        for warning in answer.warnings:
            self._warn_once((warning,), f"On the worker {hand.address}: {warning}")
        for key, why in answer.unfit.items():
            hand.cannot_run[key] = why
            message = f"The worker {hand.address} cannot run '{key}', at no cost to it: {why}"
            self._warn_once((key, why), message)
        return answer.record

    async def _ask(self, hand: Hand, job: Job) -> Answer:
        request = msgspec.msgpack.encode(job)
        reply = await self._scheduler.submit(hand.address, tasks.play, request, hand.threads)
        return msgspec.msgpack.decode(reply, type=Answer)

    async def _send(self, hand: Hand, missing: list[str]) -> None:
        async with hand.sending:
            for files in set(missing) - hand.sent:
                archive = await trio.to_thread.run_sync(self._packer.archive, files)
                await self._scheduler.submit(hand.address, cache.unpack, files, archive)
                hand.sent.add(files)

    def _warn_once(self, subject: object, message: str) -> None:
        if subject not in self._said:
            self._said.add(subject)
            self._warn(printable(message, 600))


@asynccontextmanager
async def open_cluster(
    address: str,
    bots: Sequence[BotSettings],
    specs: Sequence[BotSpec],
    settings: Settings,
    warn: Callable[[str], None],
) -> AsyncIterator[Cluster]:
    """`specs` are the bots as they were prepared here."""
    with tempfile.TemporaryFile() as spool:
        async with open_scheduler(address) as scheduler:
            cluster = Cluster(scheduler, settings, Packer(bots, settings, spool), warn)
            await cluster.crew.muster()
            for bot, spec in zip(bots, specs, strict=True):
                if not (spec.resident or spec.problem):
                    await cluster.pack(bot, spec)
            try:
                async with trio.open_nursery() as nursery:
                    nursery.start_soon(cluster.crew.watch)
                    yield cluster
                    nursery.cancel_scope.cancel()
            finally:
                await cluster.leave()
