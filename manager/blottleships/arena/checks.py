"""Trying an uploaded bot before it plays, with the checks of `blottleships check`."""

from collections.abc import Callable
from typing import TypeAlias

import trio

from blottleships.arena import limits
from blottleships.authoring.check.checker import Checker, Finding, Grade
from blottleships.errors import ManagerTrouble
from blottleships.model.match_settings import MatchSettings
from blottleships.model.records import BotSpec
from blottleships.model.verdicts import Grade as StepGrade
from blottleships.model.verdicts import Step
from blottleships.players.launcher import Launcher
from blottleships.results.privacy import without_paths
from blottleships.system.helper_process import Channel, TrioHelper, stop_helpers
from blottleships.text import printable_lines
from blottleships.tournament.jobs import Answer
from blottleships.tournament.orders import random_seed
from blottleships.tournament.workers import describe_trouble, work

_NEEDED = ("greeting", "placing", "shooting", "games")
"""A bot that fails one of these cannot play a match. The others' failures are warnings."""
_BUILD_FIX = "Mend the first error. `blottleships check` builds it in the same way at home."
_LONGEST_DETAIL = 8000


def step(grade: StepGrade, title: str, fix: str = "", detail: str = "") -> Step:
    """Fit to show the entrant, who is not told where things are on this machine."""
    title, detail = (printable_lines(without_paths(text.strip())) for text in (title, detail))
    return Step(grade, title[:_LONGEST_DETAIL], fix, detail[-_LONGEST_DETAIL:])


def build_steps(spec: BotSpec) -> list[Step]:
    if spec.problem is None:
        return [step("pass", "Builds", detail=spec.build_log)] if spec.build_log.strip() else []
    if not spec.build_log:
        return [step("fail", "Can be started here", detail=spec.problem)]
    return [step("fail", "Builds", _BUILD_FIX, f"{spec.build_log.rstrip()}\n\n{spec.problem}")]


async def check(
    spec: BotSpec, match_settings: MatchSettings, launcher: Launcher, add: Callable[[Step], None]
) -> None:
    def show(finding: Finding) -> None:
        title = finding.check.title
        if finding.grade is Grade.PASS:
            add(Step("pass", title))
        elif finding.grade is not Grade.SKIP:
            fails = finding.grade is Grade.FAIL and finding.check.name in _NEEDED
            add(step("fail" if fails else "warn", title, finding.fix, _evidence(finding)))

    checker = Checker(spec, match_settings, random_seed(), launcher)
    with trio.move_on_after(limits.CHECK_SECONDS) as limit:
        await checker.run(show)
    if limit.cancelled_caught:
        grade: StepGrade = "warn" if checker.findings.keys() >= set(_NEEDED) else "fail"
        fix = "The checks play a few dozen games. Have it think for less time over each shot."
        add(step(grade, f"Gets through the checks in {limits.CHECK_SECONDS:g} s", fix))


def _evidence(finding: Finding) -> str:
    if (fault := finding.fault) is None:
        return finding.remark
    parts = {"The last lines": fault.wire, "Its stderr": fault.stderr}
    quoted = (f"{title}:\n{text.rstrip()}" for title, text in parts.items() if text.strip())
    return "\n\n".join([f"{fault.reason}: {fault.message}", *quoted])


_Message: TypeAlias = tuple[BotSpec, MatchSettings] | Step | Answer
"""A bot to check; then each step of that, and an answer that holds only any trouble."""


class CheckProcess:
    """It starts when it is first needed, and again after trouble."""

    def __init__(self, pin: bool) -> None:
        self._pin = pin
        self._helper: TrioHelper[_Message] | None = None

    async def check(
        self, spec: BotSpec, match_settings: MatchSettings, add: Callable[[Step], None]
    ) -> None:
        if not self._helper or self._helper.process.poll() is not None:
            await self.aclose()
            self._helper = TrioHelper("checks uploads", __name__, *["--pin"] * self._pin)
        try:
            await self._helper.send((spec, match_settings))
            while isinstance(said := await self._helper.receive(), Step):
                add(said)
            if isinstance(said, Answer) and said.trouble:
                raise ManagerTrouble(said.trouble)
        except ManagerTrouble:
            await self.aclose()
            raise

    async def aclose(self) -> None:
        if helper := self._helper:
            self._helper = None
            await stop_helpers([helper])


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
