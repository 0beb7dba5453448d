import time

import pytest
import trio

from blottleships.arena import limits
from blottleships.arena.accounts import TokenCheck, arena_run, new_token, token_hash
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


def test_only_so_many_uploads_an_hour(database, run, monkeypatch):
    now = time.time()
    for age in (3601, *[600] * limits.UPLOADS_AN_HOUR):
        monkeypatch.setattr(versions.time, "time", lambda age=age: now - age)
        versions.refuse(database, store_upload(database, run, "ada", "bot.py", b"x"), [])
    with pytest.raises(Refusal, match="50 minutes"):
        store_upload(database, run, "ada", "bot.py", b"x")


def test_disk_is_bounded_by_dropping_the_refused_then_the_old_and_never_the_current(
    database, run, monkeypatch
):
    monkeypatch.setattr(limits, "KEPT_BYTES", 400)

    def upload(accepted):
        version = store_upload(database, run, "ada", "bot.py", bytes(100))
        if accepted:
            versions.make_standing(database, run, version, BotSettings(key="ada"), None, [])
        else:
            versions.refuse(database, version, [])
        return version

    def kept():
        return [each.number for each in versions.versions_of(database, run, "ada") if each.size]

    first, *_ = [upload(accepted) for accepted in (True, True, False, True)]
    versions.make_standing(database, run, first, BotSettings(key="ada"), None)
    store_upload(database, run, "ada", "bot.py", bytes(100))
    assert kept() == [1, 2, 4, 5]
    store_upload(database, run, "ada", "bot.py", bytes(200))
    assert kept() == [1, 5, 6]


async def test_guessing_is_slowed_to_one_a_second_and_blocks_nobody(autojump_clock):
    token, tried = new_token(), []

    async def account_of(hashed):
        tried.append(hashed)
        return "ada" if hashed == token_hash(token) else None

    check, statuses = TokenCheck(account_of), []

    async def guess(host):
        with pytest.raises(Refusal) as refused:
            await check.entrant("wrong", host)
        statuses.append(refused.value.status)

    # One IPv6 network is one address.
    for number in range(limits.WRONG_TOKENS):
        await guess(f"2001:db8::{number}")
    assert (set(statuses), trio.current_time()) == ({401}, 0)
    async with trio.open_nursery() as nursery:
        for _ in range(100):
            nursery.start_soon(guess, "2001:db8::ffff")
    assert statuses[limits.WRONG_TOKENS :] == [429] * 100
    assert len(tried) - limits.WRONG_TOKENS <= trio.current_time() <= limits.WAITING_TOKENS + 1
    began = trio.current_time()
    assert await check.entrant(token, "192.0.2.1") == "ada"
    assert trio.current_time() == began
    assert await check.entrant(f" {token}\n", "2001:db8::1") == "ada"
