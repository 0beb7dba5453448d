"""Trying an uploaded bot before it plays, with the checks of `blottleships check`."""

from collections.abc import Callable

import trio

from blottleships.arena import limits
from blottleships.authoring.check.checker import Checker, Finding, Grade
from blottleships.model.match_settings import MatchSettings
from blottleships.model.records import BotSpec
from blottleships.model.verdicts import Grade as StepGrade
from blottleships.model.verdicts import Step
from blottleships.players.launcher import Launcher
from blottleships.results.privacy import without_paths
from blottleships.text import printable_lines
from blottleships.tournament.orders import random_seed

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
    # The entrant has the log itself, and not the file.
    problem = spec.problem.partition(" The log is ")[0]
    return [step("fail", "Builds", _BUILD_FIX, f"{spec.build_log.rstrip()}\n\n{problem}")]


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
