"""Grouping faults by cause, and the advice for each group."""

import pytest
from msgspec.structs import replace

from blottleships.authoring.advice import fix_for
from blottleships.model.records import Fault, Reason
from blottleships.report.feedback.entrant import causes_of
from blottleships.rules.faults import FaultKind

pytestmark = pytest.mark.quick


def fault(reason, kind, request="", stderr=""):
    wire = f"> game begin\n< ok\n> {request}"
    return Fault(side=0, reason=reason, kind=kind, message=kind.name, wire=wire, stderr=stderr)


FAULTS = [
    *[fault(Reason.TIMEOUT, FaultKind.FORFEIT)] * 9,
    fault(Reason.CRASH, FaultKind.EXITED, "outcome 1 2 hit", "KeyError: 3"),
    fault(Reason.CRASH, FaultKind.EXITED, "outcome 11 6 miss", "KeyError: 4"),
    fault(Reason.CRASH, FaultKind.EXITED, "outcome 1 2 hit", "ValueError: 3"),
    fault(Reason.CRASH, FaultKind.EXITED, "fire", "KeyError: 3"),
    fault(Reason.CRASH, FaultKind.MEMORY_LIMIT, "fire"),
    *[fault(Reason.ILLEGAL, FaultKind.SHOT_OFF_BOARD, f"fire\n< shoot {x} 0") for x in (7, 12, 99)],
]


def groups(faults):
    causes = causes_of((each, game, "bob") for game, each in enumerate(faults))
    return [(cause.fault.kind, cause.game, cause.faults, cause.fix) for cause in causes]


def test_faults_of_one_cause_are_one_group_and_forfeits_come_last():
    found = groups(FAULTS)
    assert [count for _, _, count, _ in found] == [3, 2, 1, 1, 1, 9]
    assert "x < 6" in found[0][-1]


def test_each_signal_is_a_cause_of_its_own():
    killed = fault(Reason.CRASH, FaultKind.KILLED_BY_SIGNAL, "fire")
    faults = [replace(killed, signal=name) for name in ("SIGSEGV", "SIGABRT", "SIGSEGV")]
    assert [(game, count) for _, game, count, _ in groups(faults)] == [(0, 2), (1, 1)]


@pytest.mark.parametrize(
    "wording", ["", "forfeited", "the shot of memory, game_time, `hello`", "new words {letters}"]
)
def test_groups_and_advice_survive_any_rewording(wording):
    reworded = [
        replace(each, message=wording.format(letters="x" * number))
        for number, each in enumerate(FAULTS)
    ]
    assert groups(reworded) == groups(FAULTS)
    for each in (fault(reason, kind) for reason in list(Reason)[2:] for kind in FaultKind):
        assert fix_for(replace(each, message=wording)) == fix_for(each)


@pytest.mark.parametrize(
    ("reason", "kind", "advice"),
    [
        (Reason.CRASH, FaultKind.EXITED, "stderr"),
        (Reason.NO_SHOW, FaultKind.WRONG_KEYWORD, "debug output"),
        (Reason.NO_SHOW, FaultKind.UNKNOWN, "blottleships check"),
        (Reason.NO_SHOW, FaultKind.MEMORY_LIMIT, "memory"),
        (Reason.NO_SHOW, FaultKind.NOT_CONNECTED, "listen"),
        (Reason.TIMEOUT, FaultKind.GAME_TIME, "game_time"),
        (Reason.TIMEOUT, FaultKind.NO_LINE_FEED, "line feed"),
        (Reason.ILLEGAL, FaultKind.SHIPS_OVERLAP, "clockwise"),
    ],
)
def test_the_advice_fits_the_fault(reason, kind, advice):
    assert advice in fix_for(fault(reason, kind))
