import pytest
import trio

from blottleships.arena import limits
from blottleships.arena.accounts import TokenCheck, new_token, token_hash
from blottleships.arena.messages import Refusal

pytestmark = pytest.mark.quick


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
    # The advice is to try again in one minute.
    await trio.sleep(60)
    await guess("2001:db8::1")
    assert statuses[-1] == 401
