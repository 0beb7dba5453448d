"""Faults that a release stored without a kind."""

import json
import shutil
from pathlib import Path

import pytest

from blottleships.model.records import Reason
from blottleships.rules.faults import FaultKind
from blottleships.store.matches import stream_matches
from blottleships.store.old_faults import kind_of_old_fault, signal_of_old_fault
from blottleships.store.runs import find_run
from blottleships.store.sqlite.database import open_database
from tests.store.keep_release import HOLD_AFTER, RELEASES

pytestmark = pytest.mark.quick

# The right kind, and then the reason and message that release 1.1.0 gave for a mock bot's fault.
FAULTS = json.loads(Path(__file__).with_name("faults_of_1.1.0.json").read_text())


@pytest.mark.parametrize(("kind", "reason", "message"), FAULTS)
def test_the_message_tells_the_kind(kind, reason, message):
    assert kind_of_old_fault(Reason(reason), message) is FaultKind(kind)
    assert signal_of_old_fault(message) == ("SIGSEGV" if kind == "killed_by_signal" else None)


def test_a_strange_message_is_of_no_known_kind():
    assert kind_of_old_fault(Reason.CRASH, "sank") is FaultKind.UNKNOWN


@pytest.mark.parametrize("migrated", [False, True])
@pytest.mark.parametrize("release", ["1.0.0", "1.1.0"])
def test_every_fault_in_a_releases_database_has_a_kind(release, migrated, tmp_path):
    path = shutil.copy(RELEASES / release / "finished.db", tmp_path)
    with open_database(path, write=migrated) as database:
        runs = [find_run(database, name) for name in HOLD_AFTER]
        matches = [match for run in runs for match in stream_matches(database, run)]
        kinds = {f.kind for match in matches for game in match.record.games for f in game.faults}
    broken_entry = FaultKind.UNPLAYABLE if release == "1.0.0" else FaultKind.WRONG_KEYWORD
    assert kinds == {FaultKind.EXITED, broken_entry}
