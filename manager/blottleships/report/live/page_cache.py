"""Making each live page once for all its viewers, and leaving most of the CPU to the games."""

import gzip
import hashlib
import math
from collections import Counter, OrderedDict
from collections.abc import Callable
from typing import NoReturn, TypeVar

import trio
from msgspec import Struct

from blottleships.report.live.pages import LivePages

_Value = TypeVar("_Value")

SHORTEST_REST = 0.5
REST_FOR_WORK = 4
"""Before we look for new results, we rest this many times as long as the last work took."""
_LONGEST_REST = 10.0
_PAGES_KEPT = 256
_MADE_AHEAD = 4
_FOLLOWED_FOR = 60.0
"""We load new results in advance for this many seconds after the last request."""


class Page(Struct, frozen=True):
    gzipped: bytes
    tag: str

    @classmethod
    def of(cls, content: bytes) -> "Page":
        return cls(gzip.compress(content, 3), f'W/"{hashlib.sha256(content).hexdigest()[:20]}"')


class PageCache:
    def __init__(self, pages: LivePages) -> None:
        self._pages = pages
        self._kept: OrderedDict[str, Page | None] = OrderedDict()
        self._wanted = Counter[str]()
        self._looking, self._making = trio.Lock(), trio.Lock()
        self._looked = self._asked = -math.inf
        self._worked = 0.0
        self._is_followed = False

    async def get(self, address: str) -> Page | None:
        self._asked = trio.current_time()
        if not self._is_followed:
            await self._look_if_due()
        page = await self._get(address)
        if page is None:
            # It may be newer than the results that we have.
            await self._look_if_due()
            return await self._get(address)
        self._wanted[address] += 1
        return page

    async def follow(self) -> NoReturn:
        """While there are viewers, load new results in advance, so that nobody has to wait."""
        while True:
            await trio.sleep(SHORTEST_REST / 2)
            is_watched = trio.current_time() < self._asked + _FOLLOWED_FOR
            try:
                if is_watched:
                    await self._look_if_due()
                self._is_followed = is_watched
            except Exception:
                # The next viewer gets the same error, and it is reported then.
                self._is_followed = False

    async def _get(self, address: str) -> Page | None:
        if address in self._kept:
            self._kept.move_to_end(address)
            return self._kept[address]
        async with self._making:
            pages, kept = self._pages, self._kept
            if address not in kept:
                kept[address] = await self._work(_made, pages, address)
                if len(kept) > _PAGES_KEPT:
                    kept.popitem(last=False)
            return kept[address]

    async def _look_if_due(self) -> None:
        async with self._looking:
            if not self._is_due():
                return
            self._worked = 0.0
            try:
                newer = await self._work(self._pages.newer)
            except BaseException:
                self._looked = -math.inf
                raise
            if newer is not self._pages:
                ready: OrderedDict[str, Page | None] = OrderedDict()
                wanted, self._wanted = self._wanted, Counter()
                for address, _ in wanted.most_common(_MADE_AHEAD if self._is_followed else 0):
                    ready[address] = await self._work(_made, newer, address)
                self._pages, self._kept = newer, ready
            self._looked = trio.current_time()

    def _is_due(self) -> bool:
        rest = min(max(SHORTEST_REST, REST_FOR_WORK * self._worked), _LONGEST_REST)
        return trio.current_time() > self._looked + rest

    async def _work(self, job: Callable[..., _Value], *arguments: object) -> _Value:
        began = trio.current_time()
        try:
            return await trio.to_thread.run_sync(job, *arguments)
        finally:
            self._worked += trio.current_time() - began


def _made(pages: LivePages, address: str) -> Page | None:
    content = pages.page(address)
    return None if content is None else Page.of(content)
