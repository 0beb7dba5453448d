import time
from datetime import UTC, datetime, timedelta
from types import SimpleNamespace

import pytest

from blottleships.arena import limits, uploads
from blottleships.arena.accounts import arena_run
from blottleships.arena.messages import Refusal
from blottleships.arena.uploads import store_upload
from blottleships.config.settings import BotSettings, TournamentSettings
from blottleships.model.schedule import Schedule
from blottleships.store.arena import versions
from tests.support.database import database as database

pytestmark = pytest.mark.quick


@pytest.fixture
def run(database):
    settings = TournamentSettings(name="term", bots=(), schedule=Schedule(format="arena"))
    return arena_run(database, settings)


def test_an_entrants_uploads_wait_only_so_many_at_once(database, run):
    for _ in range(limits.WAITING_UPLOADS):
        store_upload(database, run, "ada", "bot.py", b"x")
    with pytest.raises(Refusal, match=str(limits.WAITING_UPLOADS)) as refused:
        store_upload(database, run, "ada", "bot.py", b"x")
    assert refused.value.status == 429
    assert store_upload(database, run, "bob", "bot.py", b"x").number == 1
    versions.refuse(database, run, versions.versions_of(database, run, "ada")[0], [])
    assert store_upload(database, run, "ada", "bot.py", b"x").state == "waiting"


def test_waiting_uploads_leave_room_for_a_smaller_one_or_a_later_one(database, run, monkeypatch):
    monkeypatch.setattr(limits, "KEPT_BYTES", 400)
    first = store_upload(database, run, "ada", "bot.py", bytes(300))
    with pytest.raises(Refusal, match="Upload fewer files"):
        store_upload(database, run, "ada", "bot.py", bytes(200))
    store_upload(database, run, "ada", "bot.py", bytes(100))
    versions.refuse(database, run, first, [])
    assert store_upload(database, run, "ada", "bot.py", bytes(200)).number == 3


def test_only_so_many_uploads_an_hour(database, run, monkeypatch):
    now = time.time()
    for age in (3601, *[600] * limits.UPLOADS_AN_HOUR):
        monkeypatch.setattr(versions.time, "time", lambda age=age: now - age)
        versions.refuse(database, run, store_upload(database, run, "ada", "bot.py", b"x"), [])
    with pytest.raises(Refusal, match="50 minutes"):
        store_upload(database, run, "ada", "bot.py", b"x")
    later = datetime.now(UTC) + timedelta(minutes=50)
    monkeypatch.setattr(uploads, "datetime", SimpleNamespace(now=lambda _: later))
    assert store_upload(database, run, "ada", "bot.py", b"x").state == "waiting"


def test_disk_is_bounded_by_dropping_the_refused_then_the_old_and_never_the_current(
    database, run, monkeypatch
):
    monkeypatch.setattr(limits, "KEPT_BYTES", 400)

    def upload(accepted):
        version = store_upload(database, run, "ada", "bot.py", bytes(100))
        if accepted:
            versions.accept(database, run, version, BotSettings(key="ada"), None, [])
        else:
            versions.refuse(database, run, version, [])
        return version

    def kept():
        return [each.number for each in versions.versions_of(database, run, "ada") if each.size]

    first, *_ = [upload(accepted) for accepted in (True, True, False, True)]
    versions.choose(database, run, first)
    versions.accept(database, run, first, BotSettings(key="ada"), None)
    store_upload(database, run, "ada", "bot.py", bytes(100))
    assert kept() == [1, 2, 4, 5]
    store_upload(database, run, "ada", "bot.py", bytes(200))
    assert kept() == [1, 5, 6]
