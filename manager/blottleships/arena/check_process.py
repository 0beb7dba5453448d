"""Checking uploads in a process apart, so that checks and pages do not hold each other up."""

import subprocess
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import trio

from blottleships.arena.checks import check
from blottleships.errors import ManagerTrouble
from blottleships.model.match_settings import MatchSettings
from blottleships.model.records import BotSpec
from blottleships.model.verdicts import Step
from blottleships.players.launcher import Launcher
from blottleships.system.helper_process import wait_for_exits
from blottleships.tournament.channel import Channel, start_process
from blottleships.tournament.jobs import Answer
from blottleships.tournament.worker import describe_trouble, work

_EXIT_PATIENCE = 20.0

_Message: TypeAlias = tuple[BotSpec, MatchSettings] | Step | Answer
"""A bot to check; then each step of that, and an answer that holds only any trouble."""


class _Running(NamedTuple):
    process: subprocess.Popen[bytes]
    channel: Channel[_Message]


class CheckProcess:
    """It starts when it is first needed, and again after trouble."""

    def __init__(self, pin: bool) -> None:
        self._pin = pin
        self._running: _Running | None = None

    async def check(
        self, spec: BotSpec, match_settings: MatchSettings, add: Callable[[Step], None]
    ) -> None:
        if not self._running or self._running.process.poll() is not None:
            await self.aclose()
            self._running = _Running(*start_process(__name__, self._pin))
        await self._running.channel.send((spec, match_settings))
        while isinstance(said := await self._running.channel.receive(), Step):
            add(said)
        if trouble := said.trouble if isinstance(said, Answer) else "a checking process was lost":
            await self.aclose()
            raise ManagerTrouble(trouble)

    async def aclose(self) -> None:
        if running := self._running:
            self._running = None
            running.channel.close()
            await wait_for_exits([running.process], _EXIT_PATIENCE)
            running.process.kill()
            running.process.wait()


async def _serve(channel: Channel[_Message], launcher: Launcher) -> None:
    async def check_one(spec: BotSpec, match_settings: MatchSettings) -> None:
        answer = Answer()
        try:
            async with trio.open_nursery() as checking:
                steps, made = trio.open_memory_channel[Step](float("inf"))
                checking.start_soon(pass_on, made)
                with steps:
                    await check(spec, match_settings, launcher, steps.send_nowait)
        except* (ManagerTrouble, OSError) as trouble:
            answer.trouble = describe_trouble(trouble)
        await channel.send(answer)

    async def pass_on(steps: trio.MemoryReceiveChannel[Step]) -> None:
        async for step in steps:
            await channel.send(step)

    async with trio.open_nursery() as nursery:
        # Receiving while checking is how it notices at once that the arena has died.
        while isinstance(asked := await channel.receive(), tuple):
            nursery.start_soon(check_one, *asked)
        nursery.cancel_scope.cancel()


if __name__ == "__main__":
    work(_serve)
