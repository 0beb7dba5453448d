"""Putting one bot through the checks."""

from collections import defaultdict
from collections.abc import Callable
from enum import StrEnum
from typing import NamedTuple

from msgspec.structs import replace

from blottleships.authoring.check.checks import CHECKS, Check
from blottleships.authoring.check.endings import Lingered
from blottleships.authoring.check.session import BadPlacement, Session
from blottleships.players.conversation import BotFault
from blottleships.players.launcher import Launcher
from blottleships.protocol import requests
from blottleships.records import BotSpec, Fault, Reason, Terms
from blottleships.referee.seeds import derive_seed
from blottleships.rules.board import IllegalMove

_PLACEMENT_CURE = (
    "Turn the ship clockwise first; x (the column) and y (the row) are then the top left of its "
    "box. Each of its squares must be on the board and free. Clear your fleet at `game begin`."
)
_SHOT_CURE = "Fire only where x and y are 0 to 11, and x < 6 or y >= 6. x is the column."
_TIME_CURE = " End each reply with a line feed, and flush. If it was thinking, see --move-time."
_DIALECT_CURE = ' If it expects `win`, `game end` and `match end`, set dialect = "example".'
_ABSENCE_CURE = "See that it builds and starts, or that it is listening at that address."
_ENDINGS = [line for won in (True, False) for line in requests.game_end(won, "grammar")]


class Grade(StrEnum):
    PASS = "pass"
    WARN = "warn"
    """Legal or harmless, but worth mending."""
    FAIL = "FAIL"
    SKIP = "skip"


class Finding(NamedTuple):
    check: Check
    grade: Grade
    cure: str = ""
    fault: Fault | None = None
    remark: str = ""
    """What was wrong, if it was no fault; or for a skip, the check that failed."""
    placement: BadPlacement | None = None


class Checker:
    def __init__(self, spec: BotSpec, terms: Terms, seed: int, launcher: Launcher) -> None:
        self.spec = spec
        self.terms = terms
        self.findings: dict[str, Finding] = {}
        self.times: dict[str, list[float]] = defaultdict(list)
        self._seed = seed
        self._launcher = launcher

    async def run(self, on_finding: Callable[[Finding], None]) -> None:
        kind = "socket" if self.spec.connect else "process"
        blockers: dict[str | None, str] = {}
        for check in CHECKS:
            if blocker := blockers.get(check.needs):
                blockers[check.name] = blocker
            if check.only not in (None, kind):
                continue
            finding = (
                Finding(check, Grade.SKIP, remark=blocker) if blocker else await self.make(check)
            )
            if finding.grade is Grade.FAIL:
                blockers[check.name] = check.name
            if check.name == "opponent" and finding.fault:
                self.spec = replace(self.spec, hears_opponent=False)
            self.findings[check.name] = finding
            on_finding(finding)

    async def make(self, check: Check) -> Finding:
        """One check, with a process or connection of its own."""
        session = Session(
            self.spec, self.terms, self._launcher, derive_seed(self._seed, check.name)
        )
        try:
            finding = await self._attempt(check, session)
            await session.player.say_goodbye()
        finally:
            await session.player.abort()
        for kind, times in session.times.items():
            self.times[kind] += times
        return finding

    async def _attempt(self, check: Check, session: Session) -> Finding:
        try:
            remark = await check.script(session)
        except IllegalMove as error:
            fault = await session.player.drop(BotFault(Reason.ILLEGAL, str(error)))
            if isinstance(error, BadPlacement):
                return Finding(check, Grade.FAIL, _PLACEMENT_CURE, fault, placement=error)
            return Finding(check, Grade.FAIL, _SHOT_CURE, fault)
        except BotFault as error:
            fault = await session.player.drop(error)
            grade = Grade.WARN if self._is_optional(check) else Grade.FAIL
            return Finding(check, grade, _cure(check, session, fault), fault)
        except Lingered as error:
            return Finding(check, Grade.FAIL, check.cure, error.fault)
        if remark:
            return Finding(check, Grade.WARN, check.cure, remark=remark)
        return Finding(check, Grade.PASS)

    def _is_optional(self, check: Check) -> bool:
        return check.name == "opponent" or (check.name == "batch" and not self.spec.batch)


def _cure(check: Check, session: Session, fault: Fault) -> str:
    if check.name == "greeting" and not fault.wire:
        return _ABSENCE_CURE
    if check.name in ("goodbye", "batch"):
        return check.cure
    if session.last_request in _ENDINGS:
        return check.cure + _DIALECT_CURE
    return check.cure + (_TIME_CURE if fault.reason is Reason.TIMEOUT else "")
