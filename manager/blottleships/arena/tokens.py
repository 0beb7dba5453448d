"""Entrants' tokens: making them, and recognising them no faster than is safe."""

import hashlib
import ipaddress
import secrets
from collections import OrderedDict, deque
from collections.abc import Awaitable, Callable
from contextlib import suppress

import trio

from blottleships.arena import limits
from blottleships.arena.refusal import Refusal

_ADDRESSES_KEPT = 10_000


def new_token() -> str:
    """160 random bits, in characters that a shell, a spreadsheet and a mail merge leave alone."""
    return "b" + secrets.token_hex(20)


def token_hash(token: str) -> bytes:
    # A slow hash would add nothing: a token is random, and too long to search for.
    return hashlib.sha256(token.strip().encode(errors="backslashreplace")).digest()


class _Address:
    def __init__(self) -> None:
        self.wrong: deque[float] = deque(maxlen=limits.WRONG_TOKENS)
        self.turn = trio.Lock()

    @property
    def is_guessing(self) -> bool:
        since = trio.current_time() - limits.WRONG_TOKEN_SECONDS
        return len(self.wrong) == limits.WRONG_TOKENS and self.wrong[0] > since


class TokenCheck:
    """An address that guesses is slowed and not shut out, since a whole class may share it."""

    def __init__(self, account_of: Callable[[bytes], Awaitable[str | None]]) -> None:
        self._account_of = account_of
        self._addresses: OrderedDict[str, _Address] = OrderedDict()

    async def entrant(self, token: str, host: str) -> str:
        """Whose token it is."""
        address = self._address(host)
        if address.is_guessing and address.turn.statistics().tasks_waiting >= limits.WAITING_TOKENS:
            raise _too_many()
        async with address.turn:
            if guessing := address.is_guessing:
                await trio.sleep(1)
            bot = await self._account_of(token_hash(token))
            if bot is not None:
                return bot
            address.wrong.append(trio.current_time())
        if guessing:
            raise _too_many()
        raise Refusal(401, "That token is not known here. It may have been replaced or revoked.")

    def _address(self, host: str) -> _Address:
        with suppress(ValueError):
            parsed = ipaddress.IPv6Address(host)
            # One IPv6 subscriber has a whole /64 to choose from.
            host = str(parsed.ipv4_mapped or ipaddress.IPv6Network((int(parsed), 64), strict=False))
        address = self._addresses.setdefault(host, _Address())
        self._addresses.move_to_end(host)
        if len(self._addresses) > _ADDRESSES_KEPT:
            self._addresses.popitem(last=False)
        return address


def _too_many() -> Refusal:
    return Refusal(429, "Too many wrong tokens have come from your address. Wait a minute.")
